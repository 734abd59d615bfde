# SPDX-License-Identifier: GPL-2.0
################################################################################
#
# chrontel-drm
#
################################################################################

CHRONTEL_DRM_SITE = $(BR2_EXTERNAL_CHRONTEL_DRM_PATH)/../..
CHRONTEL_DRM_SITE_METHOD = local
CHRONTEL_DRM_LICENSE = GPL-2.0
CHRONTEL_DRM_LICENSE_FILES = LICENSE

define CHRONTEL_DRM_LINUX_CONFIG_FIXUPS
	$(call KCONFIG_ENABLE_OPT,CONFIG_RUST)
	$(call KCONFIG_DISABLE_OPT,CONFIG_MODVERSIONS)
	$(call KCONFIG_ENABLE_OPT,CONFIG_OF)
	$(call KCONFIG_SET_OPT,CONFIG_I2C,y)
	$(call KCONFIG_ENABLE_OPT,CONFIG_GPIOLIB)
	$(call KCONFIG_ENABLE_OPT,CONFIG_DRM)
	$(call KCONFIG_ENABLE_OPT,CONFIG_DRM_DISPLAY_CONNECTOR)
endef

# Buildroot puts its flags into HOSTCC, which the kernel hands to rustc as the name of a linker.
# The last value on a command line counts.
ifeq ($(BR2_PACKAGE_CHRONTEL_DRM),y)
LINUX_MAKE_FLAGS += \
	HOSTCC="$(HOSTCC_NOCCACHE)" \
	HOSTCFLAGS="$(subst -I/,-isystem /,$(HOST_CFLAGS))" \
	HOSTLDFLAGS="$(HOST_LDFLAGS)"
endif

# Buildroot calls the kernel's build itself, so the check must not look for better tools.
define CHRONTEL_DRM_CONFIGURE_CMDS
	$(LINUX_MAKE_ENV) $(MAKE) -C $(@D) $(LINUX_MAKE_FLAGS) KDIR=$(LINUX_DIR) \
		RUSTC=rustc BINDGEN=bindgen check-kernel
endef

$(eval $(kernel-module))
$(eval $(generic-package))
