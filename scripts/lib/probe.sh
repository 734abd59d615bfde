# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The machines that chrontel-probe is built for, and their libraries. It needs common.sh.

# shellcheck source=scripts/lib/debian.sh
. "$TOP/scripts/lib/debian.sh"

PROBE_ARCHITECTURES=(amd64 i386 arm64)
SYSROOT_PACKAGES='libc6-dev libgcc-14-dev libstd-rust-dev'

# choose_machine ARCHITECTURE: takes Debian's name, and sets those of clang and rustc.
# shellcheck disable=SC2034 # the scripts use them
choose_machine() {
	local cpu
	case $1 in
	amd64) cpu=x86_64 ;;
	i386) cpu=i686 ;;
	arm64) cpu=aarch64 ;;
	*) die "chrontel-probe is not built for '$1'; there are: ${PROBE_ARCHITECTURES[*]}" ;;
	esac
	TUPLE=$cpu-linux-gnu TARGET=$cpu-unknown-linux-gnu
	SYSROOT=$CACHE/sysroot-$1-$(key <<<"$SUITE $SYSROOT_PACKAGES")
}

fetch_sysroot() {
	[ -z "${CHRONTEL_TOOLCHAIN:-}" ] || die "the toolchain has no apt to fetch the libraries for $1; run make probe first"
	need_mmdebstrap
	step "Fetching the libraries for $1" unpack "$SYSROOT" "$1" "$SYSROOT_PACKAGES"
	# Rust's library brings the compiler's own, which are half of the size.
	rm -f "$SYSROOT"/usr/lib/*/lib{LLVM,rustc_driver,z3}*
}

# need_sysroots ARCHITECTURE...
need_sysroots() {
	local architecture
	# A wrong name is refused before any download.
	for architecture; do choose_machine "$architecture"; done
	for architecture; do
		choose_machine "$architecture"
		cached "$SYSROOT" fetched fetch_sysroot "$architecture"
	done
}
