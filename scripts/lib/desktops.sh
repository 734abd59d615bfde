# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The guest's second image, `desktops`: the first with udev, Xorg, Weston and Sway on top.
# It is large, so scripts/test makes it only for the tests that boot it.

# shellcheck source=scripts/lib/debian.sh
. "$TOP/scripts/lib/debian.sh"
# shellcheck source=scripts/lib/initramfs.sh
. "$TOP/scripts/lib/initramfs.sh"

DESKTOP_PACKAGES=$(words "$TOP/scripts/lib/desktop.packages")
DESKTOPS=$CACHE/desktops-$(key <<<"$SUITE $DESKTOP_PACKAGES")

has_desktops() { [ -e "$DESKTOPS/.stamp" ]; }

# Needs apt, so it runs outside the toolchain.
fetch_desktops() {
	need_mmdebstrap
	cached "$DESKTOPS" fetched step "Fetching udev and the desktops" unpack "$DESKTOPS" arm64 "$DESKTOP_PACKAGES"
}

# archive_desktops FOLDER: packs the programs alone, with their own C library.
archive_desktops() {
	local root=$1/root parts
	rm -rf "$root"
	mapfile -t parts < <(cd "$DESKTOPS" && find usr/lib -name drm-backend.so -o -name kiosk-shell.so)
	GUEST=$DESKTOPS add_programs "$root" usr/bin/{udevadm,weston,sway,swaybg,swaymsg,xkbcomp,xrandr,xsetroot} \
		"${parts[@]}" usr/lib/xorg/{Xorg,modules/{libshadow.so,drivers/modesetting_drv.so}}
	ln -s udevadm "$root/usr/bin/systemd-udevd"
	ln -s ../lib/xorg/Xorg "$root/usr/bin"
	mkdir -p "$root"/{usr/share/X11,var/lib/xkb,var/log}
	cp -rL "$DESKTOPS/usr/share/X11/xkb" "$root/usr/share/X11"
	pack "$root" "$1/archive"
	rm -r "$root"
}

# join_desktops ARCHIVE: the kernel unpacks one archive after the other, so new modules cost only a copy.
join_desktops() {
	cat "$CHRONTEL_BOOT/initramfs" "$1" >"$CHRONTEL_BOOT/desktops.new"
	mv "$CHRONTEL_BOOT/desktops.new" "$CHRONTEL_BOOT/desktops"
}

# Runs inside the toolchain, after scripts/build.
pack_desktops() {
	local folder=$BUILD/desktops stamp
	has_desktops || die "the desktops cannot be fetched inside the toolchain; run scripts/test outside it once"
	stamp=$DESKTOPS$(sources_key scripts/lib/{desktops,initramfs}.sh)
	cached "$folder" "$stamp" step "Packing the desktops" archive_desktops "$folder"
	cached "$CHRONTEL_BOOT/joined" "$stamp$(cat "$CHRONTEL_BOOT/.stamp")" join_desktops "$folder/archive"
}
