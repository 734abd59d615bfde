# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Puts the guest's root folder together from as few of Debian's files as will do.

# add_programs ROOT PATH...: copies programs of the guest, with the libraries that they need.
add_programs() {
	local root=$1 path library found
	shift
	for path; do
		[ ! -e "$root/$path" ] || continue
		install -D "$GUEST/$path" "$root/$path"
		for library in $(llvm-readelf -d "$root/$path" | sed -n 's/.*NEEDED.*\[\(.*\)\]/\1/p'); do
			found=$(cd "$GUEST" && find "usr/lib/$GUEST_TUPLE" -maxdepth 2 -name "$library" -print -quit)
			add_programs "$root" "${found:?$path needs $library}"
		done
	done
}

make_root() {
	local root=$1 applet
	rm -rf "$root"
	mkdir -p "$root"/{dev,etc,modules,proc,run,sys,tmp,usr/lib/firmware}
	ln -s usr/bin usr/lib "$root"
	: >"$root/modules/at-boot"
	add_programs "$root" usr/bin/{busybox,modetest,drm_info} usr/sbin/i2c{detect,dump,get,set,transfer} \
		"usr/lib/$GUEST_TUPLE/libgcc_s.so.1"
	ln -sr "$root/usr/lib/$GUEST_TUPLE"/ld-linux* "$root/usr/lib"
	for applet in $(words "$TOP/tools/sim/guest/applets"); do
		ln -s busybox "$root/usr/bin/$applet"
	done
	install "$TOP/tools/sim/guest/init" "$root"
	install -m 644 "$TOP/tools/sim/guest/fstab" "$root/etc"
	install "$TOP/scripts/bug-report" "$root/usr/bin"
}

# pack ROOT IMAGE: the image is renamed into place, as another run may be booting.
pack() {
	(cd "$1" && find . | cpio --quiet -o -H newc -R 0:0) >"$2.new"
	mv "$2.new" "$2"
}

# add_debian_module ROOT PACKAGES NAME: unpacks it, unless it is there or Debian has no such module.
add_debian_module() {
	local file
	file=$(grep -m1 "/${3//[-_]/[-_]}\.k\?o$" "$2/modules/modules.order") || return 0
	file=${file%.*}.ko
	[ -e "$1/modules/${file##*/}" ] || xz -dc "$2/modules/$file.xz" >"$1/modules/${file##*/}"
}

# load_at_boot ROOT PACKAGES NAME: lists a module for init, after those that it needs. PACKAGES may be empty.
load_at_boot() {
	local file
	[ -z "$2" ] || add_debian_module "$@"
	file=$(find "$1/modules" -name "${3//[-_]/[-_]}.ko")
	[ -n "$file" ] && ! grep -qxF "${file##*/}" "$1/modules/at-boot" || return 0
	load_needs_at_boot "$1" "$2" "$file"
	echo "${file##*/}" >>"$1/modules/at-boot"
}

# load_needs_at_boot ROOT PACKAGES FILE: but for those that a board loads in its own time.
load_needs_at_boot() {
	local need
	for need in $(modinfo -F depends "$3" | tr , ' '); do
		[[ " ${LATE_MODULES//_/-} " = *" ${need//_/-} "* ]] || load_at_boot "$1" "$2" "$need"
	done
}

# add_debian_modules ROOT PACKAGES
add_debian_modules() {
	local list=$TOP/tools/sim/guest/debian.modules name file
	LATE_MODULES=$(sed '1,/^$/d' "$list" | words)
	for name in $LATE_MODULES; do
		add_debian_module "$1" "$2" "$name"
	done
	for name in $(sed '/^$/q' "$list" | words) gpio-virtio; do
		load_at_boot "$1" "$2" "$name"
	done
	for file in "$1"/modules/*.ko; do
		load_needs_at_boot "$1" "$2" "$file"
	done
}
