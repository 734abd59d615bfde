# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh disable=SC2154 # scripts/check-kernel sets them
# Checks the options of a user's kernel. It needs kdir.sh.

has() { [ -n "$(option "$1")" ]; }

# in_the_way OPTION WHEN ADVICE...
in_the_way() {
	what="CONFIG_$1 rules Rust out$2."
	shift 2
	fault "$what" "$@"
}

# Kconfig drops RUST without a word when one of its conditions fails. These are those of init/Kconfig.
explain_no_rust() {
	if ! has HAVE_RUST; then
		fault "the kernel lacks CONFIG_HAVE_RUST: it has no Rust for this CPU, with these options." \
			"That takes little-endian arm64 or ARMv7, riscv64 with Clang, or x86-64. Linux 6.12 has none for ARMv7."
	fi
	if ! has RUST_IS_AVAILABLE; then
		fault "the kernel lacks CONFIG_RUST_IS_AVAILABLE: it was configured without Rust's tools." \
			"'make rustavailable' in the kernel's source says which one is missing."
	fi
	if has MODVERSIONS && ! has GENDWARFKSYMS; then
		in_the_way MODVERSIONS ", unless CONFIG_GENDWARFKSYMS is on" \
			"Turn the first off. The second takes Linux 6.14, full debug information and no LTO."
	fi
	! has RANDSTRUCT || in_the_way RANDSTRUCT "" "Choose CONFIG_RANDSTRUCT_NONE."
	if has DEBUG_INFO_BTF && has LTO; then
		in_the_way DEBUG_INFO_BTF " together with CONFIG_LTO" "Turn one of them off."
	elif has DEBUG_INFO_BTF && ! has PAHOLE_HAS_LANG_EXCLUDE; then
		in_the_way DEBUG_INFO_BTF " with this pahole" "Install pahole 1.24 or newer."
	fi
	for name in CFI CFI_CLANG; do
		! has $name || has HAVE_CFI_ICALL_NORMALIZE_INTEGERS_RUSTC ||
			in_the_way $name " with these compilers" "Turn it off, or take a newer Clang and rustc."
	done
	if has KASAN_SW_TAGS; then
		in_the_way KASAN_SW_TAGS " on most kernels and compilers" "Choose CONFIG_KASAN_GENERIC."
	elif has KASAN && ! has CC_IS_CLANG; then
		in_the_way KASAN " with GCC" "Turn it off, or build with LLVM=1."
	fi
}

check_options() {
	merge="Merge $top/kernel.config into the kernel's .config, and build the kernel again."
	for name in MODULES RUST OF I2C GPIOLIB SYSFS; do
		[ "$(option $name)" = y ] || fault "the kernel lacks CONFIG_$name=y." "$merge"
	done
	has RUST || { explain_no_rust && complain note "$(hint_kernel_with_rust)"; }
	for name in DRM DRM_DISPLAY_CONNECTOR; do
		has $name || fault "the kernel lacks CONFIG_$name." "$merge"
	done
	for name in DRM_KMS_HELPER DRM_PANEL_BRIDGE; do
		has $name || fault "the kernel lacks CONFIG_$name." "Enable your display controller's DRM driver, which selects it."
	done
	! has TRIM_UNUSED_KSYMS || has UNUSED_KSYMS_WHITELIST ||
		fault "the kernel has CONFIG_TRIM_UNUSED_KSYMS, which drops symbols that the modules use." \
			"Turn it off, and build the kernel again."
}
