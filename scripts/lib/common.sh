# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The cache, its keys and progress output, for the scripts one folder up.

set -euo pipefail

SUITE=trixie
TOP=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd -P)
# shellcheck source=scripts/lib/series.sh
. "$TOP/scripts/lib/series.sh"
# shellcheck disable=SC2034 # the scripts use it
read -ra SERIES <<<"$TESTED_SERIES"
CACHE=$(realpath -m "${CHRONTEL_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/chrontel-drm}")
export CHRONTEL_CACHE=$CACHE
mkdir -p "$CACHE/logs"

say() { printf '%s\n' "$*" >&2; }

die() {
	say "error: $*"
	exit 1
}

# The exit status of a run that asks for a kernel which the mirror does not have.
UNAVAILABLE=77

unavailable() {
	say "error: $*"
	exit "$UNAVAILABLE"
}

# Prints a short hash of standard input.
key() { sha256sum | cut -c1-12; }

# Prints the words of the list files given, without their comments.
words() { sed 's/#.*//' "$@" | xargs; }

# as_root REASON COMMAND...
as_root() {
	local reason=$1
	shift
	if [ "$(id -u)" = 0 ]; then
		"$@"
	else
		say "Using sudo to $reason."
		sudo "$@"
	fi
}

# step TITLE COMMAND...: logs the output, and shows its last line now and then.
step() {
	local title=$1 log ticker status start=$SECONDS
	shift
	log=$CACHE/logs/$(tr -cs 'A-Za-z0-9' - <<<"$title")$BASHPID.log
	say "$title"
	(
		for ((tick = 1; ; tick++)); do
			sleep 1
			kill -0 $$ || exit
			((tick % 20)) || say "  $((SECONDS - start)) s: $(tail -n 1 "$log" | cut -c1-90)"
		done
	) >/dev/null 9>&- &
	ticker=$!
	# Not `|| status=$?`: that would turn off errexit inside the command.
	set +e
	(
		set -e
		"$@"
	) >"$log" 2>&1
	status=$?
	set -e
	kill "$ticker"
	if [ "$status" != 0 ]; then
		tail -n "${LOG_LINES:-80}" "$log" >&2
		die "$title: failed; the whole log is $log"
	fi
	rm -f "$log"
}

# cached DIR STAMP COMMAND...: runs the command unless it has finished in DIR with this stamp.
# The stamp is written last, so an interrupted run is taken up again.
cached() {
	local dir=$1 stamp=$2
	shift 2
	[ "$(cat "$dir/.stamp" 2>/dev/null)" != "$stamp" ] || return 0
	mkdir -p "$dir"
	(
		flock -n 9 || { say "Waiting for another build of $dir" && flock 9; }
		[ "$(cat "$dir/.stamp" 2>/dev/null)" != "$stamp" ] || exit 0
		rm -f "$dir/.stamp"
		"$@"
		echo "$stamp" >"$dir/.stamp"
	) 9>"$dir.lock"
}

# together COMMAND...: runs these functions at once, and fails if one does.
together() {
	local command job jobs=() status=0
	for command; do
		# A plain background job would ignore Ctrl-C.
		(trap - INT QUIT && "$command") &
		jobs+=($!)
	done
	for job in "${jobs[@]}"; do
		wait "$job" || status=$?
	done
	return "$status"
}

# Restarts the calling script inside the toolchain.
enter_toolchain() {
	[ -n "${CHRONTEL_TOOLCHAIN:-}" ] || exec "$TOP/scripts/toolchain" "$0" "$@"
}

# Prints a hash of the names and contents of the files at or below the paths given.
sources_key() {
	(cd "$TOP" && find "$@" -name target -prune -o -type f -print0 | sort -z | xargs -0 sha256sum | key)
}

# Sets what depends on CHRONTEL_KERNEL, the flavour of scripts/kernel that the simulator boots.
# shellcheck disable=SC2034 # the scripts use them
choose_flavour() {
	FLAVOUR=${CHRONTEL_KERNEL:-guest}
	KERNEL_ARCH=arm64 GUEST_ARCH=arm64 GUEST_TUPLE=aarch64-linux-gnu GUEST_TARGET=aarch64-unknown-linux-gnu
	case $FLAVOUR in
	guest | hard | plain | cfi | bare | debian | debian-rt) ;;
	arm) KERNEL_ARCH=arm GUEST_ARCH=armhf GUEST_TUPLE=arm-linux-gnueabihf GUEST_TARGET=armv7-unknown-linux-gnueabihf ;;
	*) die "CHRONTEL_KERNEL is '$FLAVOUR'; the simulator boots: guest, hard, plain, cfi, bare, arm, debian, debian-rt" ;;
	esac
	GUEST_PACKAGES=$(words "$TOP/scripts/lib/guest.packages")
	GUEST=$CACHE/guest-$GUEST_ARCH-$(key <<<"$SUITE $GUEST_PACKAGES")
}

# Inside the toolchain, where CHRONTEL_LINUX is a series or a full path: what is built where.
if [ -n "${CHRONTEL_TOOLCHAIN:-}" ]; then
	choose_flavour
	case $CHRONTEL_LINUX in
	/*) CHRONTEL_SOURCE=$CHRONTEL_LINUX TREE=own-$(key <<<"$CHRONTEL_LINUX") ;;
	*) CHRONTEL_SOURCE=$CACHE/linux-$CHRONTEL_LINUX/source TREE=$CHRONTEL_LINUX ;;
	esac
	BUILD=$CACHE/build-$(key <<<"$TOP $CHRONTEL_TOOLCHAIN")
	OUT=$BUILD/$TREE-$FLAVOUR
	export CHRONTEL_SOURCE CHRONTEL_KERNELS=$CHRONTEL_TOOLCHAIN/kernels-$TREE
	export CARGO_TARGET_DIR=$BUILD/cargo CHRONTEL_BOOT=$OUT/boot
fi
