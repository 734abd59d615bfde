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
	mkdir -p "$root"/{dev,modules,proc,run,sys,tmp,usr/lib/firmware}
	ln -s usr/bin usr/lib "$root"
	add_programs "$root" usr/bin/{busybox,modetest,drm_info} usr/sbin/i2c{detect,dump,get,set,transfer} \
		"usr/lib/$GUEST_TUPLE/libgcc_s.so.1"
	ln -sr "$root/usr/lib/$GUEST_TUPLE"/ld-linux* "$root/usr/lib"
	for applet in $(words "$TOP/tools/sim/guest/applets"); do
		ln -s busybox "$root/usr/bin/$applet"
	done
	install "$TOP/tools/sim/guest/init" "$root"
	install "$TOP/scripts/bug-report" "$root/usr/bin"
}

add_weston() {
	local root=$1 parts
	mapfile -t parts < <(cd "$GUEST" && find usr/lib -name drm-backend.so -o -name kiosk-shell.so)
	add_programs "$root" usr/bin/{weston,udevadm} "${parts[@]}"
	ln -s udevadm "$root/usr/bin/systemd-udevd"
	mkdir -p "$root/usr/share/X11"
	cp -rL "$GUEST/usr/share/X11/xkb" "$root/usr/share/X11"
}

# pack ROOT IMAGE: the image is renamed into place, as another run may be booting.
pack() {
	(cd "$1" && find . | cpio --quiet -o -H newc -R 0:0) >"$2.new"
	mv "$2.new" "$2"
}
