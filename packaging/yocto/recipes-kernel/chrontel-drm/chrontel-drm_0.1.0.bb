# SPDX-License-Identifier: GPL-2.0
SUMMARY = "DRM bridge drivers for Chrontel display chips"
DESCRIPTION = "Modules for the CH7017, CH7019, CH7301, CH7302, CH7303, CH7319 and CH8438, on Linux 6.12 or newer with Rust."
SECTION = "kernel/modules"
LICENSE = "GPL-2.0-only"
LIC_FILES_CHKSUM = "file://LICENSE;md5=b234ee4d69f5fce4486a80fdaf4a4263"

DEPENDS += "bindgen-cli-native clang-native"

# The layer lives inside the source that it builds.
FILESEXTRAPATHS:prepend := "${THISDIR}/../../../..:"
SRC_URI = "file://Kbuild file://LICENSE file://Makefile file://VERSION file://drivers file://scripts"
S = "${UNPACKDIR}"

# It brings rustc, and skips the recipe unless KERNEL_FEATURES has "rust".
inherit module-rust

# The Makefile checks the kernel's build tree, not its source.
EXTRA_OEMAKE += "KDIR=${STAGING_KERNEL_BUILDDIR}"
