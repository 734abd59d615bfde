# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Chooses the source of Linux, and fetches it. It needs debian.sh, so it runs outside the toolchain.

# newest_series TOOLCHAIN: writes the newest series that the mirror has into the cache.
newest_series() {
	local series
	update_indexes "$1"
	# shellcheck disable=SC2153 # common.sh sets it
	for series in "${SERIES[@]}"; do
		[ -n "$(offered "linux-source-$series")" ] || continue
		echo "$series" >"$CACHE/series/newest"
		return
	done
	die "the mirror has the source of none of Linux ${SERIES[*]}; set CHRONTEL_LINUX to a source tree"
}

# Prints the versions of the source package `linux` that the mirror has, the oldest first.
source_versions() { debian_apt apt-cache madison linux | awk '$NF == "Sources" { print $3 }' | sort -V; }

# untar_source DIR ARCHIVE VERSION
untar_source() {
	mkdir "$1/source"
	XZ_OPT=-T0 tar -xf "$2" -C "$1/source" --strip-components=1 --no-same-owner
	echo "$3" >"$1/version"
}

# unpack_source DIR SERIES: from the binary package, which is the source of Debian's own kernel.
unpack_source() {
	rm -rf "$1"
	extract "$1" "linux-source-$2"
	untar_source "$1" "$1/usr/src/linux-source-$2.tar.xz" "$(offered "linux-source-$2")"
	rm -r "${1:?}/usr"
}

# unpack_upstream DIR VERSION: from the source package, without Debian's patches.
unpack_upstream() {
	rm -rf "$1"
	mkdir -p "$1/package"
	(cd "$1/package" && debian_apt apt-get source --download-only --only-source "linux=$2")
	untar_source "$1" "$1"/package/linux_*.orig.tar.* "$2"
	rm -r "$1/package"
}

# fetch_source TOOLCHAIN SERIES: the mirror keeps the source packages of more series than it has kernels of.
fetch_source() {
	local dir=$CACHE/linux-$2 title="Fetching the source of Linux $2" version
	update_indexes "$1"
	if [ -n "$(offered "linux-source-$2")" ]; then
		step "$title" unpack_source "$dir" "$2"
		return
	fi
	update_indexes "$1" deb-src
	version=$(source_versions | sed -n "/^${2/./\\.}[.~-]/p" | tail -n 1)
	if [ -z "$version" ]; then
		rmdir "$dir" 2>/dev/null || true
		unavailable "the mirror has no source of Linux $2; CHRONTEL_LINUX takes" \
			"$(source_versions | grep -oE '^[0-9]+\.[0-9]+' | uniq | xargs) or a source tree"
	fi
	step "$title" unpack_upstream "$dir" "$version"
}

# choose_linux TOOLCHAIN: makes CHRONTEL_LINUX a series whose source is in the cache, or a full path.
choose_linux() {
	if [ -z "${CHRONTEL_LINUX:-}" ]; then
		cached "$CACHE/series" "${SERIES[*]}" newest_series "$1"
		CHRONTEL_LINUX=$(cat "$CACHE/series/newest")
	fi
	if [[ $CHRONTEL_LINUX =~ ^[0-9]+\.[0-9]+$ ]]; then
		cached "$CACHE/linux-$CHRONTEL_LINUX" fetched fetch_source "$1" "$CHRONTEL_LINUX"
	elif [ -f "$CHRONTEL_LINUX/Kbuild" ] && [ -f "$CHRONTEL_LINUX/rust/kernel/lib.rs" ]; then
		CHRONTEL_LINUX=$(realpath "$CHRONTEL_LINUX")
		[[ $CHRONTEL_LINUX != /usr/* ]] || die "$CHRONTEL_LINUX is under /usr, which the toolchain covers; move it"
	else
		die "CHRONTEL_LINUX is '$CHRONTEL_LINUX'; it takes a series such as ${SERIES[0]}, or a folder with the source of Linux"
	fi
	export CHRONTEL_LINUX
}
