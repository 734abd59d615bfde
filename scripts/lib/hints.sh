# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh
# Says what to install, in the words of the system at hand. It is part of kdir.sh.

# Prints armbian, raspberry-pi, ubuntu, debian, fedora or other. The first two call themselves Debian.
system() (
	etc=${CHRONTEL_ETC:-/etc}
	[ ! -e "$etc/armbian-release" ] || { echo armbian && exit; }
	[ ! -e "$etc/rpi-issue" ] || { echo raspberry-pi && exit; }
	for key in ID ID_LIKE; do
		sed -n "s/^$key=//p" "$etc/os-release" 2>/dev/null || true
	done | grep -owE 'ubuntu|debian|fedora' | sed -n 1p | grep . || echo other
)

# to_install APT-PACKAGES [DNF-PACKAGES]: prints the start of a sentence.
to_install() {
	case $(system) in
	fedora) echo "Run 'dnf install ${2:-$1}'" ;;
	other) echo "Install what Debian calls '$1'" ;;
	*) echo "Run 'apt install $1'" ;;
	esac
}

# hint_headers RELEASE
hint_headers() {
	case $(system) in
	armbian) echo "Run 'apt install linux-headers-${1#*-}'." ;;
	*) echo "$(to_install "linux-headers-$1" "kernel-devel-$1")." ;;
	esac
}

hint_kernel_with_rust() {
	case $(system) in
	debian) echo "Debian's backports have a kernel with Rust for arm64: 'apt install -t trixie-backports linux-image-arm64 linux-headers-arm64 linux-source'." ;;
	raspberry-pi) echo "Raspberry Pi OS ships no kernel with Rust. Build one as building.rst says, after 'apt install rustc rust-src bindgen'." ;;
	armbian) echo "Build Armbian's kernel with ENABLE_EXTENSIONS=kernel-rust, and install its linux-image and linux-headers." ;;
	ubuntu) echo "Ubuntu 26.04 has a kernel with Rust: 'apt install linux-generic linux-source'." ;;
	fedora) echo "Fedora's current kernel has Rust: 'dnf install kernel kernel-devel'." ;;
	*) echo "Install a kernel that has Rust, or build one as building.rst says." ;;
	esac
}

# hint_rustc VERSION-TEXT: the text tells who has built that compiler, and no other build will do.
hint_rustc() (
	number=$(echo "$1" | cut -d' ' -f2)
	case $1:$(system) in
	*'(Fedora '*)
		build=$(echo "$1" | sed 's/.*(Fedora \(.*\)).*/\1/')
		echo "Run 'dnf install rust-$build rust-src-$build', or 'koji download-build rust-$build' if that is gone"
		;;
	*'source tarball):ubuntu') echo "Run 'apt install rustc-${number%.*} rust-${number%.*}-src'" ;;
	*'source tarball):'*) to_install "rustc=$number* libstd-rust-dev=$number* rust-src=$number*" "rust rust-src" ;;
	*) echo "Run 'rustup toolchain install $number --component rust-src'" ;;
	esac
)
