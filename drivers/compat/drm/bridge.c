// SPDX-License-Identifier: GPL-2.0
/* Our own bridges, with today's callbacks and lifetime. */

#include <linux/kref.h>
#include <linux/vmalloc.h>

#include <drm/drm_edid.h>

/* It follows the driver's structure, in the same allocation. */
struct compat_bridge {
	struct drm_bridge_funcs translated;
	const struct compat_bridge_funcs *funcs;
#ifdef LACKS_BRIDGE_COUNT
	struct drm_bridge *bridge;
	void *container;
	struct list_head entry;
	unsigned int count;
#endif
};

static struct compat_bridge *to_compat(struct drm_bridge *bridge)
{
	return container_of((struct drm_bridge_funcs *)bridge->funcs, struct compat_bridge,
			    translated);
}

#ifdef LACKS_BRIDGE_COUNT
/*
 * Only our own bridges can be counted. Another driver's may be freed by the time that it is put, so
 * ours are known by their address. That is from vmalloc(), where no freed bridge has been.
 *
 * A chain has no count. The attach callback takes one that lasts as long as the DRM device.
 */
static LIST_HEAD(compat_bridges);
static DEFINE_MUTEX(compat_bridges_lock);

/* Returns the bridge if it is ours, and this has taken its count to zero. */
static struct compat_bridge *compat_count(struct drm_bridge *bridge, int change)
{
	struct compat_bridge *compat;

	guard(mutex)(&compat_bridges_lock);
	list_for_each_entry(compat, &compat_bridges, entry) {
		if (compat->bridge != bridge)
			continue;

		compat->count += change;
		if (compat->count)
			break;

		list_del(&compat->entry);
		return compat;
	}
	return NULL;
}

struct drm_bridge *compat_bridge_get(struct drm_bridge *bridge)
{
	compat_count(bridge, 1);
	return bridge;
}

void compat_bridge_put(struct drm_bridge *bridge)
{
	struct compat_bridge *compat = compat_count(bridge, -1);

	if (!compat)
		return;

	if (compat->funcs->destroy)
		compat->funcs->destroy(bridge);
	vfree(compat->container);
}

/* The global list has a count too, which is all that keeps a parked bridge. */
void compat_bridge_add(struct drm_bridge *bridge)
{
	drm_bridge_add(compat_bridge_get(bridge));
}

void compat_bridge_remove(struct drm_bridge *bridge)
{
	drm_bridge_remove(bridge);
	compat_bridge_put(bridge);
}

static void compat_put_action(void *bridge)
{
	compat_bridge_put(bridge);
}
#else
struct drm_bridge *compat_bridge_get(struct drm_bridge *bridge)
{
	return drm_bridge_get(bridge);
}

void compat_bridge_put(struct drm_bridge *bridge)
{
	drm_bridge_put(bridge);
}
#endif

/*
 * The controller's connector used to take the last bridge that reads EDIDs over any later one that
 * lists modes, even if that bridge belongs to another output. So behind such a bridge, ours reads
 * the EDID too. No probe can see the fix. The renaming of the commit came later, and is too wide for
 * a vendor to backport.
 */
#ifdef LACKS_ATOMIC_COMMIT
static void compat_outrank_edid(struct drm_bridge *bridge)
{
	struct drm_bridge *other;

	bridge->ops &= ~DRM_BRIDGE_OP_EDID;
	list_for_each_entry(other, &bridge->encoder->bridge_chain, chain_node)
		if (bridge->funcs->get_modes)
			bridge->ops |= other->ops & DRM_BRIDGE_OP_EDID;
}

/* The caller adds the EDID's modes once more, and DRM merges the two lists. */
static const struct drm_edid *compat_edid_read(struct drm_bridge *bridge,
					       struct drm_connector *connector)
{
	const struct drm_property_blob *edid;

	bridge->funcs->get_modes(bridge, connector);
	edid = connector->edid_blob_ptr;
	return edid ? drm_edid_alloc(edid->data, edid->length) : NULL;
}
#else
static void compat_outrank_edid(struct drm_bridge *bridge) { }
#define compat_edid_read	NULL
#endif

static int compat_attach(struct drm_bridge *bridge,
#ifndef LACKS_BRIDGE_ATTACH_ENCODER
			 struct drm_encoder *encoder,
#endif
			 enum drm_bridge_attach_flags flags)
{
	const struct compat_bridge_funcs *funcs = to_compat(bridge)->funcs;
	int ret = funcs->attach ? funcs->attach(bridge, bridge->encoder, flags) : 0;

	compat_outrank_edid(bridge);
	return ret;
}

#ifdef LACKS_BRIDGE_ENABLE_COMMIT
static void compat_enable(struct drm_bridge *bridge, struct drm_bridge_state *old)
{
	to_compat(bridge)->funcs->atomic_enable(bridge, old->base.state);
}

static void compat_disable(struct drm_bridge *bridge, struct drm_bridge_state *old)
{
	to_compat(bridge)->funcs->atomic_disable(bridge, old->base.state);
}
#endif

#ifdef LACKS_BRIDGE_DETECT_CONNECTOR
/* The controller asks for its own connector, which it has made after the attach has made ours. */
static enum drm_connector_status compat_detect(struct drm_bridge *bridge)
{
	enum drm_connector_status status = connector_status_unknown;
	struct drm_connector *connector, *theirs = NULL;
	struct drm_connector_list_iter iter;

	if (!bridge->dev)
		return status;

	drm_connector_list_iter_begin(bridge->dev, &iter);
	drm_for_each_connector_iter(connector, &iter)
		if (drm_connector_has_possible_encoder(connector, bridge->encoder))
			theirs = connector;
	drm_connector_list_iter_end(&iter);

	if (theirs)
		status = to_compat(bridge)->funcs->detect(bridge, theirs);
	return status;
}
#endif

struct drm_bridge_state *compat_bridge_create_state(struct drm_bridge *bridge)
{
#ifdef LACKS_BRIDGE_CREATE_STATE
	return drm_atomic_helper_bridge_reset(bridge);
#else
	return drm_atomic_helper_bridge_create_state(bridge);
#endif
}

static void compat_translate(struct drm_bridge *bridge, struct compat_bridge *compat,
			     const struct compat_bridge_funcs *funcs)
{
	compat->funcs = funcs;
	compat->translated = (struct drm_bridge_funcs) {
		.attach = compat_attach,
		.detach = funcs->detach,
#ifndef LACKS_BRIDGE_COUNT
		.destroy = funcs->destroy,
#endif
		.mode_valid = funcs->mode_valid,
		.mode_set = funcs->mode_set,
		.atomic_get_input_bus_fmts = funcs->atomic_get_input_bus_fmts,
		.atomic_check = funcs->atomic_check,
#ifdef LACKS_BRIDGE_ENABLE_COMMIT
		.atomic_enable = funcs->atomic_enable ? compat_enable : NULL,
		.atomic_disable = funcs->atomic_disable ? compat_disable : NULL,
#else
		.atomic_enable = funcs->atomic_enable,
		.atomic_disable = funcs->atomic_disable,
#endif
#ifdef LACKS_BRIDGE_CREATE_STATE
		.atomic_reset = funcs->atomic_create_state,
#else
		.atomic_create_state = funcs->atomic_create_state,
#endif
		.atomic_duplicate_state = funcs->atomic_duplicate_state,
		.atomic_destroy_state = funcs->atomic_destroy_state,
#ifdef LACKS_BRIDGE_DETECT_CONNECTOR
		.detect = funcs->detect ? compat_detect : NULL,
#else
		.detect = funcs->detect,
#endif
		.get_modes = funcs->get_modes,
		.edid_read = compat_edid_read,
		.hpd_enable = funcs->hpd_enable,
		.hpd_disable = funcs->hpd_disable,
	};
	bridge->funcs = &compat->translated;
}

void *compat_bridge_alloc(struct device *dev, size_t size, size_t offset,
			  const struct compat_bridge_funcs *funcs)
{
	size_t own = ALIGN(size, __alignof__(struct compat_bridge));
	struct compat_bridge *compat;
	void *container;
#ifdef LACKS_BRIDGE_COUNT
	container = vzalloc(own + sizeof(*compat));
	if (!container)
		return ERR_PTR(-ENOMEM);

	compat = container + own;
	compat->bridge = container + offset;
	compat->container = container;
	compat->count = 1;
	compat_translate(compat->bridge, compat, funcs);
	scoped_guard(mutex, &compat_bridges_lock)
		list_add(&compat->entry, &compat_bridges);

	if (devm_add_action_or_reset(dev, compat_put_action, compat->bridge))
		return ERR_PTR(-ENOMEM);
#else
	static const struct drm_bridge_funcs none;

	container = __devm_drm_bridge_alloc(dev, own + sizeof(*compat), offset, &none);
	if (IS_ERR(container))
		return container;

	compat = container + own;
	compat_translate(container + offset, compat, funcs);
#endif
	return container;
}
