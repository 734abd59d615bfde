# SPDX-License-Identifier: GPL-2.0

chips := $(notdir $(wildcard $(src)/drivers/ch*))

# Each module carries its own copy of the `kms` crate, so one `insmod` loads it.
kms := drivers/kms
kms-objects := $(kms)/kms.o $(kms)/helpers.o

# Build for size: the bus is far slower than any code here. The code of `kms` is generated in the
# chip's crate, where the compiler can drop what that chip does not use.
rustflags-y := -Copt-level=z -Zshare-generics=n
RUSTFLAGS_$(kms)/kms.o := -Zcross-crate-inline-threshold=always \
	--emit=metadata=$(obj)/$(kms)/libkms.rmeta

# $(1) is a chip, and $(2) its switch: CONFIG_DRM_CHRONTEL_CH7303=n leaves that driver out.
define chip-rules
$(2) ?= m
obj-$$(if $$(filter y m,$$($(2))),m) += $(1).o
$(1)-y := drivers/$(1)/$(1).o $(kms-objects)
RUSTFLAGS_drivers/$(1)/$(1).o := --extern kms=$(obj)/$(kms)/libkms.rmeta -Funsafe_code
$(obj)/drivers/$(1)/$(1).o: $(obj)/$(kms)/kms.o
endef
$(foreach chip,$(chips),$(eval $(call chip-rules,$(chip),$(chip:ch%=CONFIG_DRM_CHRONTEL_CH%))))

# Kbuild would list every module here, unquoted.
$(addprefix $(obj)/,$(kms-objects)): private modfile := $(kms)/kms
$(obj)/$(kms)/kms.o: export KMS_BINDINGS := $(abspath $(obj)/$(kms)/bindings_generated.rs)
$(obj)/$(kms)/kms.o: $(obj)/$(kms)/bindings_generated.rs

# bindgen parses with libclang, which rejects many of GCC's flags. It gets those that shape types.
ifdef CONFIG_CC_IS_CLANG
kms-bindgen-flags = $(filter-out $(CC_FLAGS_LTO),$(c_flags))
else
kms-bindgen-flags = --target=$(shell $(CC) -dumpmachine) $(filter -Wp$(comma)%,$(c_flags)) \
	$(NOSTDINC_FLAGS) $(LINUXINCLUDE) -include $(srctree)/include/linux/compiler_types.h \
	$(filter -D% -U% -std=% -O% -fshort-wchar -funsigned-char -fms-extensions -m64 -m32 \
		-mbig-endian -mlittle-endian -mabi=aapcs%,$(_c_flags)) $(basename_flags) $(modname_flags)
endif

quiet_cmd_kms_bindgen = BINDGEN $@
      cmd_kms_bindgen = $(BINDGEN) $< -o $@ \
	$(shell grep -v '^\#' $(src)/$(kms)/bindgen_parameters) \
	-- $(kms-bindgen-flags) -w -fno-builtin -D__BINDGEN__ -DMODULE

$(obj)/$(kms)/bindings_generated.rs: $(src)/$(kms)/helpers.h $(src)/$(kms)/bindgen_parameters FORCE
	$(call if_changed_dep,kms_bindgen)

targets += $(kms)/bindings_generated.rs
clean-files += $(kms)/libkms.rmeta
