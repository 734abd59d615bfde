# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh
# Reads a user's kernel tree, and chooses the tools that suit it.

# shellcheck source=scripts/lib/hints.sh disable=SC2154 # the scripts set it
. "$top/scripts/lib/hints.sh"

faults=0

# complain KIND LINE...
complain() {
	printf '%s: %s\n' "$1" "$2" >&2
	shift 2
	[ $# = 0 ] || printf '       %s\n' "$@" >&2
}

fault() {
	complain error "$@"
	faults=$((faults + 1))
}

refuse() {
	complain error "$@"
	exit 1
}

# Prints the value of an option, or nothing if it is off.
option() { sed -n "s/^CONFIG_$1=\"\{0,1\}\([^\"]*\)\"\{0,1\}\$/\1/p" "$config"; }

# Prints the first line that a tool, which may be several words, says of its version.
# shellcheck disable=SC2086
version_of() { LC_ALL=C $1 --version 2>/dev/null </dev/null | sed -n 1p; }

# Prints the folder below arch/ for a machine or a target triple.
family() {
	echo "${1%%-*}" | sed 's/^\(x86_64\|i.86\)$/x86/; s/^aarch64.*/arm64/; /^arm64$/!s/^arm.*/arm/
		s/^riscv.*/riscv/; s/^loongarch.*/loongarch/; s/^\(ppc\|powerpc\).*/powerpc/; s/^s390x$/s390/'
}

# open_kernel KDIR
# shellcheck disable=SC2034 # the scripts use them
open_kernel() {
	[ -f "$1/include/config/auto.conf" ] ||
		refuse "$1 is not a kernel tree that has been built." \
			"Give KDIR=<the folder with .config and vmlinux>; after 'make O=DIR', that is DIR." \
			"For the running kernel, its headers will do. $(hint_headers "$(uname -r)")"
	kdir=$(cd "$1" && pwd -P)
	config=$kdir/include/config/auto.conf
	release=$(cat "$kdir/include/config/kernel.release" 2>/dev/null) || true
	built_for=$(cat "$kdir/include/config/auto.conf" "$kdir/.config" 2>/dev/null |
		sed -n 's|^# Linux/\([^ ]*\) .*Kernel Configuration$|\1|p' | sed -n 1p)
	# The Makefile of a build tree only includes the real one.
	makefile=$(sed -n 's|^include \(/.*/Makefile\)$|\1|p' "$kdir/Makefile" 2>/dev/null) || true
	makefile=${makefile:-$kdir/Makefile}
}

# Prints the folder for remade metadata and fetched compilers.
cache_folder() {
	if [ -n "${CHRONTEL_CACHE:-}" ]; then
		realpath -m "$CHRONTEL_CACHE"
	elif [ "$(id -u)" = 0 ] && [ -w /var/cache ]; then
		echo /var/cache/chrontel-drm
	else
		realpath -m "${XDG_CACHE_HOME:-${HOME:-/nonexistent}/.cache}/chrontel-drm"
	fi
}

# matching TEXT NAME PATH...: prints the program with that version, else NAME.
matching() (
	text=$1 name=$2
	shift 2
	number=$(echo "$text" | sed 's/^[^ ]* \([0-9]*\.[0-9]*\).*/\1/')
	IFS=:
	for folder in $PATH /usr/bin "${CARGO_HOME:-${HOME:-}/.cargo}/bin"; do
		set -- "$@" "$folder/$name" "$folder/$name-$number"
	done
	for program; do
		case $program in /*) [ -x "$program" ] || continue ;; *) continue ;; esac
		[ "$(version_of "$program")" != "$text" ] || { echo "$program" && exit; }
	done
	echo "$name"
)

# Prints the path of one of LLVM's programs, as the kernel reads LLVM.
llvm_tool() {
	case $LLVM in
	*/) echo "$LLVM$1" ;;
	-*) echo "$1$LLVM" ;;
	*) echo "$1" ;;
	esac
}

choose_clang() {
	suffix=-$(($(option CLANG_VERSION) / 10000))
	[ "$(version_of clang)" != "$(option CC_VERSION_TEXT)" ] && command -v "clang$suffix" >/dev/null || suffix=
	if [ "$(option LD_IS_LLD)" = y ]; then
		LLVM=${suffix:-1}
	else
		CC=clang$suffix
	fi
}

# The kernel's own GCC, else any for its architecture.
choose_gcc() {
	own=$(option CC_VERSION_TEXT | cut -d' ' -f1)
	case $ARCH in
	arm64) usual=aarch64-linux-gnu- ;;
	arm) usual=arm-linux-gnueabihf- ;;
	riscv) usual=riscv64-linux-gnu- ;;
	*) usual= ;;
	esac
	if [ -n "$CROSS_COMPILE" ]; then
		set -- "${CROSS_COMPILE}gcc${own##*gcc}" "${CROSS_COMPILE}gcc"
	else
		set -- "$own" gcc "${usual}gcc"
	fi
	for CC in "$@" "$1"; do
		[ "$(family "$("$CC" -dumpmachine 2>/dev/null)")" != "$(family "$ARCH")" ] || break
	done
	case $CC in *gcc*) CROSS_COMPILE=${CROSS_COMPILE:-${CC%gcc*}} ;; esac
}

# Fills in the tools that the environment does not name.
choose_tools() {
	: "${ARCH:=${built_for:-$(family "$(uname -m)")}}" "${LLVM:=}" "${CC:=}" "${CROSS_COMPILE:=}"
	# Debian's headers overrule the user.
	forced=$(sed -n 's/^override CROSS_COMPILE = //p' "$kdir/.kernelvariables" 2>/dev/null | sed -n 1p)
	CROSS_COMPILE=${forced:-$CROSS_COMPILE}
	if [ -z "$CC$LLVM" ]; then
		if [ "$(option CC_IS_CLANG)" = y ]; then choose_clang; else choose_gcc; fi
	fi
	if [ -n "$LLVM" ]; then
		: "${CC:=$(llvm_tool clang)}" "${LD:=$(llvm_tool ld.lld)}" "${HOSTCC:=$(llvm_tool clang)}"
	fi
	: "${LD:=${CROSS_COMPILE}ld}" "${HOSTCC:=gcc}" "${PAHOLE:=pahole}"
	: "${RUSTC:=$(matching "$(option RUSTC_VERSION_TEXT)" rustc \
		"${RUSTUP_HOME:-${HOME:-}/.rustup}"/toolchains/*/bin/rustc "$(cache_folder)"/rust/*/rustc)}"
	: "${BINDGEN:=$(matching "$(option BINDGEN_VERSION_TEXT)" bindgen)}"
	# The kernel's build runs them in other folders.
	RUSTC=$(anchored "$RUSTC") BINDGEN=$(anchored "$BINDGEN") CC=$(anchored "$CC") LD=$(anchored "$LD")
}

anchored() {
	case ${1%% *} in
	[!/]*/*) echo "$PWD/$1" ;;
	*) echo "$1" ;;
	esac
}

# with_tools COMMAND...: adds the tools as arguments, since the kernel ignores most in the environment.
with_tools() {
	"$@" ARCH="$ARCH" ${LLVM:+"LLVM=$LLVM"} CROSS_COMPILE="$CROSS_COMPILE" CC="$CC" LD="$LD" \
		HOSTCC="$HOSTCC" PAHOLE="$PAHOLE" RUSTC="$RUSTC" BINDGEN="$BINDGEN"
}
