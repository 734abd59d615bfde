# SPDX-License-Identifier: GPL-2.0
include $(BR2_EXTERNAL_CHRONTEL_DRM_PATH)/package/chrontel-drm/chrontel-drm.mk
