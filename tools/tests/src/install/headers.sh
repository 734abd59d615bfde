# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh disable=SC2034,SC2016
# For headers.rs: makes headers in $T/k from the tree in $KERNEL, and enters them.

top=$PWD conf=include/config/auto.conf
export CHRONTEL_CACHE="$T/cache" CHRONTEL_ETC="$T/etc"
mkdir "$T/etc"
echo ID=debian >"$T/etc/os-release"
mkdir -p "$T/k/rust" "$T/k/include/config" "$T/k/scripts/basic" "$T/k/scripts/mod" "$T/common/include/linux"
cd "$T/k" || exit
for file in $conf include/config/kernel.release .config Module.symvers scripts/basic/fixdep scripts/mod/modpost; do
	cp "$KERNEL/$file" "$file"
done
ln -s "$KERNEL"/rust/*.rmeta "$KERNEL"/rust/*.so rust
echo "include $T/common/Makefile" >Makefile
cp "$CHRONTEL_SOURCE/include/linux/stringify.h" "$T/common/include/linux"
# Its build only says what it was given.
printf '%s\n' 'VERSION = 9' 'PATCHLEVEL = 8' 'SUBLEVEL = 7' 'EXTRAVERSION =' 'RUSTC = rustc' 'CC = cc' \
	'modules modules_install clean:; @echo $(O) $(RUSTC) $(CC)' >"$T/common/Makefile"

run() { make -s -C "$top" KDIR="$T/k" "$@"; }

set_option() { sed -i "/^CONFIG_$1=/d" $conf && echo "CONFIG_$1=$2" >>$conf; }

# program NAME SCRIPT: puts it first on PATH.
program() {
	mkdir -p "$T/bin"
	printf '#!/bin/sh\n%s\n' "$2" >"$T/bin/$1"
	chmod +x "$T/bin/$1"
	PATH=$T/bin:$PATH
}

as_debian() {
	mkdir -p include/generated
	echo '#define UTS_VERSION "#1 SMP Debian 9.8.7-2 (today)"' >include/generated/utsversion.h
}

as_ubuntu() {
	printf 'ID=ubuntu\nID_LIKE=debian\n' >"$T/etc/os-release"
	set_option VERSION_SIGNATURE "Ubuntu 9.8.0-30.31-${1:-generic} 9.8.7"
}

as_fedora() {
	echo ID=fedora >"$T/etc/os-release"
	echo 7.3.4-200.fc44.aarch64 >include/config/kernel.release
}

with_gcc() {
	sed -i '/^CONFIG_CC_IS_CLANG=/d; /^CONFIG_LD_IS_LLD=/d' $conf
	set_option CC_VERSION_TEXT "$(aarch64-linux-gnu-gcc-14 --version | sed 1q)"
}

# A source whose build is quick: it takes the crates of $KERNEL, and counts its runs in $T/builds.
add_source() {
	source=$T/linux-source-9.8
	mkdir -p "$source/rust/kernel" "$source/scripts" "$source/arch/arm64/include"
	cp -R "$T/common/include" "$T/common/Makefile" "$source"
	touch "$source/rust/kernel/lib.rs" "$source/arch/arm64/Makefile"
	printf '%s\n' 'build = -f rust/Makefile obj' 'scripts_basic:' >>"$source/Makefile"
	printf '%s\n' 'rust/exports_%_generated.h: crates; cp $(KERNEL)/$@ $@' \
		'crates:; echo >>$(T)/builds; $(MEANWHILE) ln -s $(KERNEL)/rust/*.rmeta rust; cp $(KERNEL)/rust/*.so rust' \
		>"$source/rust/Makefile"
}

pack_source() { tar -C "$T" -cJf "$source.tar.xz" "${source##*/}" && rm -r "$source"; }
