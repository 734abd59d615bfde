# SPDX-License-Identifier: GPL-2.0

chips := $(notdir $(wildcard $(src)/drivers/ch*))

# Each module carries its own copy of the `kms` crate, so one `insmod` loads it.
kms := drivers/kms
kms-objects := $(kms)/kms.o $(kms)/helpers.o

# Nothing here is a hot path: the bus is a thousand times slower than the code.
rustflags-y := -Copt-level=s

define chip-rules
obj-m += $(1).o
$(1)-y := drivers/$(1)/$(1).o $(kms-objects)
RUSTFLAGS_drivers/$(1)/$(1).o := --extern kms=$(obj)/$(kms)/libkms.rmeta -Funsafe_code
$(obj)/drivers/$(1)/$(1).o: $(obj)/$(kms)/kms.o
endef
$(foreach chip,$(chips),$(eval $(call chip-rules,$(chip))))

RUSTFLAGS_$(kms)/kms.o := --emit=metadata=$(obj)/$(kms)/libkms.rmeta
$(obj)/$(kms)/kms.o: export KMS_BINDINGS := $(abspath $(obj)/$(kms)/bindings_generated.rs)
$(obj)/$(kms)/kms.o: $(obj)/$(kms)/bindings_generated.rs

quiet_cmd_kms_bindgen = BINDGEN $@
      cmd_kms_bindgen = $(BINDGEN) $< -o $@ \
	$(shell grep -v '^\#' $(src)/$(kms)/bindgen_parameters) \
	-- $(c_flags) -w -fno-builtin -D__BINDGEN__ -DMODULE

$(obj)/$(kms)/bindings_generated.rs: $(src)/$(kms)/helpers.h $(src)/$(kms)/bindgen_parameters FORCE
	$(call if_changed_dep,kms_bindgen)

targets += $(kms)/bindings_generated.rs
clean-files += $(kms)/libkms.rmeta
