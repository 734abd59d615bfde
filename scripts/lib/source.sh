# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh disable=SC2154 # kdir.sh and scripts/metadata set them
# Finds the source of a user's kernel, and copies what its Rust crates need.

# Prints the version in the kernel's Makefile on standard input.
makefile_version() { sed -n '1,9s/^\(VERSION\|PATCHLEVEL\|SUBLEVEL\|EXTRAVERSION\) = *//p' | paste -sd. | sed 's/\.$//; s/\.-/-/'; }

# Prints the version of the installed package that has this file, or nothing.
package_version() {
	package=$(dpkg-query -S "$1" 2>/dev/null | sed -n '1s/: .*//p')
	# shellcheck disable=SC2016 # dpkg expands it
	[ -z "$package" ] || dpkg-query -W -f '${Version}' "$package" 2>/dev/null || true
}

# Sets the `name` and the `revision` of the package with the kernel's source, and the `advice` to get it.
name_source() {
	name=linux-source-$(echo "$version" | cut -d. -f1,2)
	revision=$(cat "$kdir/include/generated/utsversion.h" "$kdir/include/generated/package.h" 2>/dev/null |
		sed -n 's/.* Debian \([0-9][^ "]*\).*/\1/p' | sed -n 1p)
	# Such as "Ubuntu 7.0.0-30.30-generic 7.0.12".
	signature=$(option VERSION_SIGNATURE)
	case $signature:$revision:$release in
	Ubuntu\ *)
		revision=$(echo "$signature" | cut -d' ' -f2 | cut -d- -f1,2)
		name=linux-source-${revision%%-*}
		advice="Run 'apt install $name=$revision', or give"
		# Only the main kernel has such a package.
		case $signature in *[0-9]-generic*) ;; *) advice="Run 'apt source linux-modules-$release', and give" ;; esac
		;;
	:[0-9]*) advice="Run 'apt install $name=$revision', or give" ;;
	*.fc[0-9]*) advice="Run 'dnf download --source kernel-${release%.*}', prepare it with 'rpmbuild -rp', and give" ;;
	*) advice="Install $name of version $version, or give" ;;
	esac
	advice="$advice LINUX_SOURCE=<its folder or archive>."
}

# find_source WHY: sets `source`, or reports a fault.
find_source() {
	version=$(makefile_version <"$makefile")
	name_source
	source=${LINUX_SOURCE:-}
	if [ -n "$source" ]; then
		[ -f "$source" ] || [ -f "$source/rust/kernel/lib.rs" ] ||
			refuse "LINUX_SOURCE is '$source', which is neither the source of Linux nor an archive."
	else
		for path in "${makefile%/*}" "${kdir%/*}/$name".tar.* "/usr/src/$name".tar.* "${kdir%/*}/$name" "/usr/src/$name"; do
			[ -f "$path" ] || [ -f "$path/rust/kernel/lib.rs" ] || continue
			source=$path
			break
		done
	fi
	if [ -z "$source" ]; then
		fault "$1" "It can be remade from the kernel's source, which is not here." "$advice"
		return
	fi

	source=$(realpath "$source")
	found=$(package_version "$source")
	[ -z "$found" ] || [ -z "$revision" ] || [ "$found" = "$revision" ] ||
		fault "$1" "To remake it takes the source of $revision, but $source is of $found." "$advice" \
			"If that version is no longer offered, upgrade the kernel and its headers to $found."
}

# copy_source DIR: leaves out the drivers' code, other architectures and what has been built.
copy_source() {
	mkdir -p "$1"
	if [ -d "$source" ]; then
		check_version "$source"
		tar -C "$source" -c --exclude='*.o' --exclude='.*.cmd' --exclude='*.rmeta' --exclude='*.so' \
			--exclude=boot Makefile rust scripts include "arch/$srcarch" | tar -C "$1" -x --no-same-owner
		for path in "$source"/*; do
			[ -e "$1/${path##*/}" ] || ln -s "$path" "$1"
		done
	else
		LC_ALL=C XZ_OPT=-T0 tar -C "$1" -xf "$source" --no-same-owner --strip-components=1 --wildcards \
			--exclude='*/drivers/gpu/drm/amd' --exclude='*/drivers/net' --exclude='*/boot/dts' \
			'*.h' --no-wildcards-match-slash '*/Makefile' '*/rust' '*/scripts' '*/include' "*/arch/$srcarch/Makefile*" \
			"*/arch/$srcarch/include" 2>"$1.errors" ||
			# Its status also counts patterns that found only what an earlier one had taken.
			! grep -qv -e 'Not found in archive' -e 'Exiting with failure' "$1.errors" ||
			refuse "cannot unpack $source:" "$(sed -n 1p "$1.errors")"
		[ -f "$1/rust/kernel/lib.rs" ] || refuse "$source is not an archive of the source of Linux." "$advice"
		check_version "$1"
	fi
	rm -rf "$1/include/config" "$1/include/generated" "$1/arch/$srcarch/include/generated"

	# A patched kernel keeps its version, but its structures may differ.
	differing=$(LC_ALL=C diff -rq "$1/include" "${makefile%/*}/include" 2>/dev/null | sed -n 's/^Files .* and \(.*\) differ$/\1/p' | sed -n 1p)
	[ -z "$differing" ] || refuse "$source is not the source of this kernel: $differing differs." "$advice"
}

check_version() {
	found=$(makefile_version <"$1/Makefile")
	[ "$found" = "$version" ] || refuse "the kernel is Linux $version, but $source is Linux $found." "$advice"
}
