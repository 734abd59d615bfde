# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh
# Keeps the modules of each kernel for the package's scripts. What fails for one kernel is reported,
# and touches neither its present modules nor any other kernel.

name=chrontel-drm version=@VERSION@
top=/usr/src/$name-$version
tree=/var/lib/dkms/$name
# trial/KERNEL is a DKMS tree for one build, and stays until that has succeeded.
# source/VERSION outlives the package that it came in.
state=/var/lib/$name

# shellcheck source=packaging/debian/report.sh
. /usr/lib/$name/report.sh

kernels() {
	for folder in /lib/modules/*; do
		[ ! -d "$folder/kernel" ] && [ ! -d "$folder/build/include" ] || echo "${folder##*/}"
	done | sort -V
}

# Prints the versions in DKMS that came with this package or an earlier one.
versions() {
	for link in "$tree"/*/source; do
		case $(readlink "$link") in "$top" | "$state"/*) basename "${link%/*}" ;; esac
	done
}

# installed_version KERNEL
installed_version() { dkms status -m $name -k "$1" | sed -n "s|^$name/\([^,]*\),.*: installed.*|\1|p"; }

# DKMS cannot even remove modules whose source is gone, and an upgrade takes that away.
keep_source() {
	[ -d "$tree/$version" ] || return 0
	mkdir -p "$state/source"
	rm -rf "$state/source/$version"
	cp -a "$top" "$state/source/$version"
	ln -sfn "$state/source/$version" "$tree/$version/source"
}

# For a version whose source could not be kept, ours will do.
mend_sources() {
	for link in "$tree"/*/source; do
		[ ! -L "$link" ] || [ -f "$link/dkms.conf" ] || ln -sfn "$top" "$link"
	done
}

add_source() {
	mend_sources
	if [ -L "$tree/$version/source" ]; then
		ln -sfn "$top" "$tree/$version/source"
	else
		dkms add -m $name -v $version
	fi
	rm -rf "$state/source/$version"
}

# DKMS hears nothing of removed headers, and keeps a version that no kernel uses.
forget_unused() {
	for kernel in $(dkms status -m $name | sed -n 's/^[^,]*, \([^,]*\),.*/\1/p'); do
		kernels | grep -qxF "$kernel" || unbuild "$kernel" || true
	done
	for old in $(versions); do
		[ "$old" = $version ] || dkms status -m $name -v "$old" | grep -q ': installed' ||
			! dkms remove -m $name -v "$old" --all || rm -rf "$state/source/$old"
	done
}

# unbuild KERNEL
unbuild() {
	for old in $(versions); do
		[ ! -d "$tree/$old/$1" ] || dkms unbuild -m $name -v "$old" -k "$1" || return
	done
}

# build KERNEL: DKMS would remove the modules of the same version first, so this builds aside.
build() {
	trial=$state/trial/$1
	rm -rf "$trial" && mkdir -p "$trial" &&
		dkms build -m $name -v $version -k "$1" --dkmstree "$trial" &&
		unbuild "$1" &&
		rm -rf "${tree:?}/$version/$1" &&
		mv -T "$trial/$name/$version/$1" "$tree/$version/$1" &&
		dkms install -m $name -v $version -k "$1" --force &&
		rm -r "$trial"
}

# update_initramfs KERNEL
update_initramfs() {
	[ -e "/boot/initrd.img-$1" ] || return 0
	if command -v update-initramfs >/dev/null; then
		update-initramfs -u -k "$1"
	elif command -v dracut >/dev/null; then
		dracut -q --force "/boot/initrd.img-$1" "$1"
	fi || complain warning "the initramfs of Linux $1 could not be updated."
}

# has_newer_modules KERNEL: than its initramfs, as when the headers come after the kernel.
has_newer_modules() { [ -n "$(find "$tree/kernel-$1-$(uname -m)" -newer "/boot/initrd.img-$1" 2>/dev/null)" ]; }

# update all|missing: builds for all kernels, or for those that lack the modules of this package.
update() {
	[ ! -e /etc/dkms/no-autoinstall ] || return 0
	unserved=
	[ "$1" = missing ] || rm -rf "$state/trial"
	for kernel in $(kernels); do
		[ "$1" = missing ] || mkdir -p "$state/trial/$kernel"
		if [ -n "$(why_no_build "$kernel")" ]; then
			[ "$1" = missing ] || unserved="$unserved $kernel"
		elif [ -d "$state/trial/$kernel" ] || [ "$(installed_version "$kernel")" != $version ]; then
			build "$kernel" || unserved="$unserved $kernel"
		fi
		! has_newer_modules "$kernel" || update_initramfs "$kernel"
	done
	forget_unused
	# Last, so that no build scrolls them away.
	for kernel in $unserved; do
		report "$kernel" "$state/trial/$kernel/$name/$version/build/make.log"
	done
	[ -n "$(kernels)" ] || complain warning "no kernel is installed, so no Chrontel modules are built."
}

remove_all() {
	mend_sources
	served=$(for kernel in $(kernels); do [ -z "$(installed_version "$kernel")" ] || echo "$kernel"; done)
	for old in $(versions); do
		dkms remove -m $name -v "$old" --all
	done
	for kernel in $served; do
		update_initramfs "$kernel"
	done
}
