# SPDX-License-Identifier: GPL-2.0
SUMMARY = "DRM bridge drivers for Chrontel display chips"
DESCRIPTION = "They need Linux 7.3 with Rust support, whose rust/ folder is in the shared work tree."
LICENSE = "GPL-2.0-only"
LIC_FILES_CHKSUM = "file://LICENSE;md5=b234ee4d69f5fce4486a80fdaf4a4263"

inherit module

FILESEXTRAPATHS:prepend := "${CHRONTEL_DRM_TOP}:"
SRC_URI = "file://Kbuild file://LICENSE file://Makefile file://VERSION file://drivers file://scripts"
S = "${UNPACKDIR}"

DEPENDS += "bindgen-cli-native clang-native rust-native"

# The Makefile checks the kernel's build tree, not its source.
EXTRA_OEMAKE += "KDIR=${STAGING_KERNEL_BUILDDIR}"
