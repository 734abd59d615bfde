# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Unpacks Debian packages into a folder. No maintainer script runs, so this needs no root.

need_mmdebstrap() {
	local keyring=/usr/share/keyrings/debian-archive-$SUITE-automatic
	if command -v mmdebstrap >/dev/null && compgen -G "$keyring.*" >/dev/null; then
		return
	fi
	command -v apt-get >/dev/null || die "install mmdebstrap, apt and Debian's archive keyring"
	as_root "install mmdebstrap and Debian's archive keyring" sh -c \
		'apt-get -qq update && apt-get -qq install -y mmdebstrap debian-archive-keyring' >&2
}

# Prints the machine's Debian mirror. Without one, mmdebstrap takes its default.
mirror() {
	if [ -n "${DEBIAN_MIRROR:-}" ]; then
		echo "$DEBIAN_MIRROR"
	else
		# shellcheck disable=SC2016 # apt expands it
		apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p
	fi
}

# unpack DIR ARCH PACKAGE...
unpack() {
	local dir=$1 arch=$2 mirrors
	shift 2
	mapfile -t mirrors < <(mirror)
	rm -rf "$dir"
	# shellcheck disable=SC2016 # mmdebstrap gives the hooks their $1
	mmdebstrap --mode=chrootless --variant=extract --skip=check/chrootless --verbose \
		--architectures="$arch" --include="$*" --aptopt='Acquire::Retries "3"' \
		--setup-hook="sed -i -n '1{p;s/ $SUITE / $SUITE-backports /p}' \"\$1/etc/apt/sources.list\"" \
		--setup-hook='for d in bin sbin lib lib64; do mkdir -p "$1/usr/$d"; ln -s "usr/$d" "$1/$d"; done' \
		"$SUITE" "$dir" "${mirrors[@]}" </dev/null
	rm -rf "$dir"/usr/share/{doc,locale,man} "$dir/var/cache/apt"
}
