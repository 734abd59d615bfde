# SPDX-License-Identifier: GPL-2.0

chips := $(notdir $(wildcard $(src)/drivers/ch*))

compat := $(src)/drivers/compat
include $(compat)/Kbuild.probes

ifneq ($(building),)
$(foreach name,RUST OF I2C GPIOLIB SYSFS DRM DRM_KMS_HELPER DRM_PANEL_BRIDGE,$(if $(CONFIG_$(name)),, \
	$(error the kernel lacks CONFIG_$(name); see kernel.config)))
$(if $(filter y,$(CONFIG_I2C)),,$(error the kernel lacks CONFIG_I2C=y; see kernel.config))
$(if $(filter 10000% 107% 1080% 1081% 1082% 1083% 1084%,$(CONFIG_RUSTC_VERSION)), \
	$(error CONFIG_RUSTC_VERSION is $(CONFIG_RUSTC_VERSION), and the modules need rustc 1.85))
$(if $(wildcard $(objtree)/rust/libkernel.rmeta),, \
	$(error the kernel has no Rust metadata; run make in $(src), which can remake it))
endif

# Each module carries its own copy of the `kms` crate, so one `insmod` loads it.
kms := drivers/kms
kms-objects := $(kms)/kms.o $(kms)/helpers.o
bindings := $(obj)/$(kms)/bindings_generated.rs

# Build for size: the bus is far slower than any code here. The code of `kms` is generated in the
# chip's crate, where the compiler can drop what that chip does not use.
rustflags-y := -Copt-level=z -Zshare-generics=n
# Merged functions would share one type for CFI. Not every kernel knows that yet.
rustflags-y += $(if $(CONFIG_CFI)$(CONFIG_CFI_CLANG),-Zmerge-functions=disabled)
library = -Zcross-crate-inline-threshold=always --emit=metadata=$(obj)/$(1)
RUSTFLAGS_$(kms)/kms.o = $(call library,$(kms)/libkms.rmeta) $(use-compat)

# A loaded function also costs its symbol, which the compiler does not count. So more inlining than
# -Copt-level=z would do takes less memory.
chip-flags := -Zinline-mir=yes -Cllvm-args=-inline-threshold=45
chip-flags += $(if $(CONFIG_ARM64),-Cllvm-args=-machine-outliner-reruns=2)

# The C helpers are tiny, so ftrace's padding would be a fifth of them. The Rust code has none either.
ccflags-y += -Os
ccflags-remove-y += $(CC_FLAGS_FTRACE)

# The kernel keeps a module's BTF in memory. It is made from the debug information of the C helpers
# alone, and would repeat every structure of DRM.
ccflags-y += $(if $(CONFIG_DEBUG_INFO_BTF_MODULES),-g0)

# Where the kernel has no MO=, this file is a link into the source.
shorten-symbols := $(dir $(realpath $(src)/Kbuild))scripts/shorten-symbols

include $(compat)/Kbuild.parts

# $(1) is a chip, and $(2) its switch: CONFIG_DRM_CHRONTEL_CH7303=n leaves that driver out.
define chip-rules
$(2) ?= m
obj-$$(if $$(filter y m,$$($(2))),m) += $(1).o
$(1)-y := drivers/$(1)/$(1).o $(kms-objects)
RUSTFLAGS_drivers/$(1)/$(1).o := --extern kms=$(obj)/$(kms)/libkms.rmeta $(use-compat) $(chip-flags) -Funsafe_code
$(obj)/drivers/$(1)/$(1).o: $(obj)/$(kms)/kms.o
$(obj)/$(1).o: $(shorten-symbols)
$(obj)/$(1).o: private cmd_ld_multi_m += && $(CONFIG_SHELL) $(shorten-symbols) $$@
endef
$(foreach chip,$(chips),$(eval $(call chip-rules,$(chip),$(chip:ch%=CONFIG_DRM_CHRONTEL_CH%))))

# The list differs between kernels, and even between the releases of one.
$(obj)/drivers/%.o: rust_allowed_features := cfi_encoding,generic_arg_infer,used_with_arg

CFLAGS_REMOVE_$(kms)/helpers.o := -Wmissing-prototypes -Wmissing-declarations

# Kbuild would list every module here, unquoted.
$(addprefix $(obj)/,$(kms-objects)): private modfile := $(kms)/kms
$(addprefix $(obj)/,$(kms-objects)): export KMS_BINDINGS := $(abspath $(bindings))
$(obj)/$(kms)/kms.o: $(bindings)

# bindgen parses with libclang, which rejects many of GCC's flags. It gets those that shape types.
ifdef CONFIG_CC_IS_CLANG
kms-bindgen-flags = $(filter-out $(CC_FLAGS_LTO) $(CC_FLAGS_CFI),$(c_flags))
else
kms-bindgen-flags = --target=$(shell $(CC) -dumpmachine) $(filter -Wp$(comma)%,$(c_flags)) \
	$(NOSTDINC_FLAGS) $(LINUXINCLUDE) -include $(srctree)/include/linux/compiler_types.h \
	$(filter -D% -U% -std=% -O% -fshort-wchar -funsigned-char -fms-extensions -m64 -m32 \
		-mbig-endian -mlittle-endian -mabi=aapcs%,$(_c_flags)) $(basename_flags) $(modname_flags)
endif

# CFI knows an enum by its name, so those in the signatures of callbacks must keep theirs.
named-enums := drm_bridge_attach_flags drm_connector_status drm_mode_status irqreturn
cfi-name = $(shell printf %s $(1) | wc -c)$(1)

quiet_cmd_kms_bindgen = BINDGEN $@
      cmd_kms_bindgen = $(BINDGEN) $< -o $@ \
	$(shell grep -v '^\#' $(src)/$(kms)/bindgen_parameters) $(named-enums:%=--newtype-enum %) \
	-- $(kms-bindgen-flags) $(compat-headers:%=-include %) -w -fno-builtin -D__BINDGEN__ -DMODULE && \
	sed -i $(foreach name,$(named-enums), \
		-e 's/pub struct $(name)\b/$(pound)[cfi_encoding = "$(call cfi-name,$(name))"] &/') $@

$(bindings): $(src)/$(kms)/helpers.c $(src)/$(kms)/bindgen_parameters FORCE
	$(call if_changed_dep,kms_bindgen)

targets += $(kms)/bindings_generated.rs
clean-files += $(kms)/libkms.rmeta
