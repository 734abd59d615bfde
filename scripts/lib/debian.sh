# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Unpacks Debian packages into a folder. No maintainer script runs, so this needs no root.

# For mmdebstrap: leaves its first source, and the backports of that.
# shellcheck disable=SC2153 # common.sh sets it
BACKPORTS_HOOK="sed -i -n '1{p;s/ $SUITE / $SUITE-backports /p}' \"\$1/etc/apt/sources.list\""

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
		--setup-hook="$BACKPORTS_HOOK" \
		--setup-hook='for d in bin sbin lib lib64; do mkdir -p "$1/usr/$d"; ln -s "usr/$d" "$1/$d"; done' \
		"$SUITE" "$dir" "${mirrors[@]}" </dev/null
	rm -rf "$dir"/usr/share/{doc,locale,man} "$dir/var/cache/apt"
}

# debian_apt apt-get|apt-cache ARGUMENT...: runs it on indexes of our own, as any user. Packages are for
# arm64, unless their name has this machine's architecture.
debian_apt() {
	local state=$CACHE/apt
	"$1" -o Dir::Etc::SourceList="$state/sources.list" -o Dir::Etc::SourceParts=- \
		-o Dir::State::Lists="$state/lists" -o Dir::State::status=/dev/null -o Dir::Cache="$state" \
		-o APT::Architecture=arm64 -o APT::Architectures="arm64,$(dpkg --print-architecture)" \
		-o Acquire::Retries=3 -o Acquire::Languages=none -o APT::Sandbox::User="$(id -un)" "${@:2}"
}

# update_indexes TOOLCHAIN [deb-src]: fetches them once in a run. The toolchain knows mmdebstrap's mirror.
update_indexes() {
	local uri suite type types=(deb "${@:2}")
	[[ ${NEW_INDEXES:-} != "${types[*]}"* ]] || return 0
	uri=$(mirror)
	[ -n "$uri" ] || uri=$(sed -n "1s/.* \\([^ ]*\\) $SUITE .*/\\1/p" "$1/etc/apt/sources.list")
	mkdir -p "$CACHE"/apt/{lists,archives}/partial
	for type in "${types[@]}"; do
		for suite in "$SUITE" "$SUITE-backports"; do
			echo "$type [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $uri $suite main"
		done
	done >"$CACHE/apt/sources.list"
	step "Asking the mirror for its kernels" debian_apt apt-get update --error-on=any
	NEW_INDEXES=${types[*]}
}

# Prints the version of a package that the mirror has, or nothing. sed reads on, or apt would get SIGPIPE.
offered() { debian_apt apt-cache policy "$1" | sed -n 's/^ *Candidate: \([0-9].*\)/\1/p'; }

# extract DIR PACKAGE...: unpacks just these packages, without what they depend on.
extract() {
	local dir=$1 package
	rm -rf "$dir/debs"
	mkdir -p "$dir/debs"
	(cd "$dir/debs" && debian_apt apt-get download "${@:2}")
	for package in "$dir"/debs/*.deb; do
		dpkg-deb -x "$package" "$dir"
	done
	rm -r "$dir/debs"
}
