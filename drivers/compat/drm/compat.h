/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The newest DRM and GPIO interfaces on an older kernel. It is included before any other header, and
 * each LACKS_* is a probe in probes.c that has failed. bindings.rs has the same names for Rust.
 */

#ifndef COMPAT_DRM_H
#define COMPAT_DRM_H

#include <linux/gpio/consumer.h>

/* All that mention a name which is redefined below. */
#include <drm/drm_atomic.h>
#include <drm/drm_atomic_helper.h>
#include <drm/drm_atomic_state_helper.h>
#include <drm/drm_bridge.h>
#include <drm/drm_modeset_helper_vtables.h>

#ifdef LACKS_ATOMIC_COMMIT
#define drm_atomic_commit	drm_atomic_state
#define drm_atomic_commit_put	drm_atomic_state_put
#endif

#ifdef LACKS_DEV_FROM_FWNODE
#define get_dev_from_fwnode(fwnode)	get_device((fwnode)->dev)
#endif

#ifdef LACKS_GPIOD_IS_SHARED
#define gpiod_is_shared(desc)	((void)(desc), false)
#endif

/* The callbacks in use. They are translated for the kernel, whatever it has of them itself. */
struct compat_bridge_funcs {
	int (*attach)(struct drm_bridge *bridge, struct drm_encoder *encoder,
		      enum drm_bridge_attach_flags flags);
	void (*detach)(struct drm_bridge *bridge);
	void (*destroy)(struct drm_bridge *bridge);
	enum drm_mode_status (*mode_valid)(struct drm_bridge *bridge,
					   const struct drm_display_info *info,
					   const struct drm_display_mode *mode);
	u32 *(*atomic_get_input_bus_fmts)(struct drm_bridge *bridge, struct drm_bridge_state *state,
					  struct drm_crtc_state *crtc,
					  struct drm_connector_state *connector, u32 format,
					  unsigned int *count);
	int (*atomic_check)(struct drm_bridge *bridge, struct drm_bridge_state *state,
			    struct drm_crtc_state *crtc, struct drm_connector_state *connector);
	void (*mode_set)(struct drm_bridge *bridge, const struct drm_display_mode *mode,
			 const struct drm_display_mode *adjusted);
	void (*atomic_enable)(struct drm_bridge *bridge, struct drm_atomic_commit *commit);
	void (*atomic_disable)(struct drm_bridge *bridge, struct drm_atomic_commit *commit);
	struct drm_bridge_state *(*atomic_create_state)(struct drm_bridge *bridge);
	struct drm_bridge_state *(*atomic_duplicate_state)(struct drm_bridge *bridge);
	void (*atomic_destroy_state)(struct drm_bridge *bridge, struct drm_bridge_state *state);
	enum drm_connector_status (*detect)(struct drm_bridge *bridge,
					    struct drm_connector *connector);
	int (*get_modes)(struct drm_bridge *bridge, struct drm_connector *connector);
	void (*hpd_enable)(struct drm_bridge *bridge);
	void (*hpd_disable)(struct drm_bridge *bridge);
};

void *compat_bridge_alloc(struct device *dev, size_t size, size_t offset,
			  const struct compat_bridge_funcs *funcs);
struct drm_bridge *compat_bridge_get(struct drm_bridge *bridge);
void compat_bridge_put(struct drm_bridge *bridge);
void compat_bridge_add(struct drm_bridge *bridge);
void compat_bridge_remove(struct drm_bridge *bridge);
struct drm_bridge_state *compat_bridge_create_state(struct drm_bridge *bridge);

struct drm_bridge *compat_find_and_get_bridge(struct device_node *node);
struct drm_bridge *compat_of_get_bridge(struct device *dev, struct device_node *node, u32 port,
					u32 endpoint);
enum drm_connector_status compat_bridge_detect(struct drm_bridge *bridge,
					       struct drm_connector *connector);
int compat_gpiod_set(struct gpio_desc *desc, int value);

#ifndef COMPAT_KEEP_NAMES
#define drm_bridge_funcs			compat_bridge_funcs
#define __devm_drm_bridge_alloc			compat_bridge_alloc
#define drm_bridge_get				compat_bridge_get
#define drm_bridge_put				compat_bridge_put
#define drm_atomic_helper_bridge_create_state	compat_bridge_create_state
#endif

#endif /* COMPAT_DRM_H */
