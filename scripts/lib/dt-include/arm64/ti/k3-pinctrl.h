/* SPDX-License-Identifier: GPL-2.0 */
/* What our overlays take from the header of this name in Linux, for a machine without it. */

#define PIN_OUTPUT 0x10000
#define PIN_INPUT 0x54000
#define PIN_INPUT_PULLUP 0x64000

/* Two cells: the offset of the pad's register, and its value. */
#define AM62X_IOPAD(address, flags, mode) ((address) & 0x1fff) ((flags) | (mode))
