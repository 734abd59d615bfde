/* SPDX-License-Identifier: GPL-2.0 */
/* What our overlays take from the header of this name in Linux, for a machine without it. */

#define BCM2835_FSEL_ALT2 6
#define BCM2835_FSEL_ALT5 2
