/* SPDX-License-Identifier: GPL-2.0 */
/* What our overlays take from the header of this name in Linux, for a machine without it. */

#define IRQ_TYPE_EDGE_FALLING 2
#define IRQ_TYPE_LEVEL_LOW 8
