# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh disable=SC2154 # kernels.sh sets them
# Tells the user why a kernel has no modules. It is part of kernels.sh.

# shellcheck source=scripts/lib/kdir.sh
. "$top/scripts/lib/kdir.sh"
# shellcheck source=scripts/lib/options.sh
. "$top/scripts/lib/options.sh"

# why_no_build KERNEL: prints why a build would be in vain, or nothing.
why_no_build() (
	for config in "/lib/modules/$1/build/include/config/auto.conf" "/lib/modules/$1/build/.config" "/boot/config-$1" ''; do
		[ ! -f "$config" ] || break
	done
	if [ -n "$config" ] && ! has RUST; then
		echo "It was built without Rust (CONFIG_RUST)."
		hint_kernel_with_rust
		exit
	fi
	[ -z "$config" ] || ! check_options 2>&1 | sed 's/^error: //; s/^ *//' | grep . || exit 0
	[ -d "/lib/modules/$1/build/include" ] || echo "Its headers are not installed. $(hint_headers "$1")"
)

# why_failed KERNEL LOG
why_failed() {
	if grep -qsF " for kernel $1 " "$2"; then
		grep -E '^error|: (fatal )?error|^ERROR|^ {7}[A-Za-z]' "$2" | sed -n 's/^error: //; s/^ *//; 1,10p' | grep . ||
			grep -v -e '^#' -e '^-*$' "$2" | tail -n 5
		echo "The whole log is $2."
	else
		echo "DKMS has not installed them; see its messages above."
	fi
	echo "To try again, run 'dpkg-reconfigure $name-dkms'."
}

# report KERNEL LOG
report() {
	if [ -n "$(installed_version "$1")" ]; then
		complain warning "Linux $1 keeps the Chrontel modules that it had, as new ones cannot be built."
	else
		complain warning "Linux $1 has no Chrontel modules."
	fi
	{ why_no_build "$1" | grep . || why_failed "$@"; } | sed 's/^/         /' >&2
}
