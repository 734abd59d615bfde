# SPDX-License-Identifier: GPL-2.0
# Usage: awk -f scope.awk -v ours=COMPATIBLES -v theirs=COMPATIBLES [-v show=1|2] TREE.dts [BASE.dts]
# Cuts a tree, as dtc decompiles it, down to the nodes that scripts/bindings checks: our chips and their
# display paths or, with BASE, the devices that differ from it. show=2 prints BASE, cut the same way.
# Says on standard error what it has against the tree. Exits with 1 then, and with 3 if there is no chip.

FNR == 1 { tree++ }

/ \{$/ {
	n = ++count
	tree_of[n] = tree
	parent[n] = here
	name[n] = $1
	path[n] = here ? path[here] "/" $1 : ""
	at[tree, path[n]] = n
	if (here)
		child[here, ++children[here]] = n
	# Labels and parameters describe no device.
	is_meta[n] = is_meta[here] || $1 ~ /^__/
	here = n
	next
}

/^\t*\};$/ {
	here = parent[here]
	next
}

here && NF {
	key = $1
	sub(/;$/, "", key)
	keys[here, ++properties[here]] = key
	line[here, key] = $0
	if (key == "phandle")
		by_phandle[tree, first_cell(here, key)] = here
}

function first_cell(n, key,    text) {
	text = (n, key) in line ? line[n, key] : ""
	return match(text, / = <0x[0-9a-f]+/) ? substr(text, RSTART + 4, RLENGTH - 4) : ""
}

# The node that a property points to, or 0.
function target(n, key) { return by_phandle[1, first_cell(n, key)] + 0 }

function compatible(n) { return (n, "compatible") in line ? line[n, "compatible"] : "" }

function is_one_of(n, list,    words, i) {
	for (i = split(list, words); i; i--)
		if (index(compatible(n), words[i] "\""))
			return 1
	return 0
}

# The device that an endpoint belongs to.
function owner(n) {
	while (name[n] ~ /^(endpoint|ports?)(@|$)/ && parent[parent[n]])
		n = parent[n]
	return n
}

# The number of an endpoint's port, as a string that sorts.
function port(n,    reg) {
	reg = first_cell(parent[n], "reg")
	return sprintf("%10s", reg == "" ? "0x00" : reg)
}

function take(n,    i) {
	taken[path[n]] = 1
	for (i = 1; i <= children[n]; i++)
		take(child[n, i])
}

# Follows a link of the graph, from an endpoint that is checked to one that is not yet.
function follow(near, far,    device) {
	if (!(path[near] in taken) || path[far] in taken || !parent[far])
		return
	device = owner(far)
	if (port(near) > entered[owner(near)] && port(near) !~ / 0x00$/)
		entered[device] = port(far)
	# What feeds a chip is the board's own controller, unless it is a decoder.
	else if (is_one_of(device, "lvds-decoder thine,thc63lvd1024"))
		entered[device] = "none"
	else
		return
	take(device)
	has_grown = 1
}

function take_paths(    n, far, i, key) {
	for (n = 1; n <= count; n++)
		if (!is_meta[n] && is_one_of(n, ours)) {
			take(n)
			has_chip = 1
		}
	# Either end may name the other, as a link that goes only one way is among the mistakes.
	do {
		has_grown = 0
		for (n = 1; n <= count; n++)
			if ((far = target(n, "remote-endpoint"))) {
				follow(n, far)
				follow(far, n)
			}
	} while (has_grown)
	# These may be the board's own, so just their GPIOs count.
	for (n = 1; n <= count; n++)
		for (i = 1; path[n] in taken && i <= properties[n]; i++)
			if ((key = keys[n, i]) ~ /-supply$|^ddc-i2c-bus$|^backlight$/)
				is_supplier[target(n, key)] = 1
}

function differs(n,    old, i) {
	if (!((2, path[n]) in at))
		return 1
	old = at[2, path[n]]
	for (i = 1; i <= properties[n]; i++)
		if (!((old, keys[n, i]) in line) || line[old, keys[n, i]] != line[n, keys[n, i]])
			return 1
	return properties[n] != properties[old]
}

function take_changes(    n, device) {
	for (n = 1; tree_of[n] == 1; n++) {
		if (is_meta[n] || !differs(n))
			continue
		# A port or a timing is judged by the binding of its device.
		for (device = n; !compatible(device) && parent[parent[device]];)
			device = parent[device]
		take(device)
	}
}

# dt-validate passes over a compatible that it does not know.
function refuse_misspelt_chips(    n) {
	for (n = 1; tree_of[n] == 1; n++)
		if (compatible(n) ~ /"chrontel,/ && !is_one_of(n, ours " " theirs) && (tree == 1 || differs(n)))
			refuse(name[n] ": compatible is none of: " ours)
}

function refuse(text) {
	print text >"/dev/stderr"
	status = 1
}

function print_properties(n, pattern,    i) {
	for (i = 1; i <= properties[n]; i++)
		if (keys[n, i] ~ pattern)
			print line[n, keys[n, i]]
}

function print_whole(n,    i) {
	print name[n] " {"
	print_properties(n, ".")
	for (i = 1; i <= children[n]; i++)
		if (!is_meta[child[n, i]])
			print_whole(child[n, i])
	print "};"
}

# Keeps of a node what it takes to decode the nodes that refer to it, or lie below it. dt-validate does not
# judge a node with "example-" in its name. What it is to judge goes into a child with the node's real name.
function print_outline(n,    i) {
	print (parent[n] ? "" : "/ {\n") "example-" n " {"
	print_properties(n, "^(#.*-cells|phandle|interrupt-parent|status)$")
	for (i = 1; i <= children[n]; i++)
		has_taken[n] += path[child[n, i]] in taken
	if (has_taken[n] || is_supplier[n]) {
		print (parent[n] ? name[n] : "root") " {"
		if (is_supplier[n])
			print_properties(n, "(^|-)gpios?$")
		for (i = 1; i <= children[n]; i++)
			if (path[child[n, i]] in taken)
				print_whole(child[n, i])
		print "};"
	}
	for (i = 1; i <= children[n]; i++)
		if (!(path[child[n, i]] in taken) && !is_meta[child[n, i]])
			print_outline(child[n, i])
	print (parent[n] ? "" : "};\n") "};"
}

END {
	if (tree == 1)
		take_paths()
	else
		take_changes()
	if (show != 2)
		refuse_misspelt_chips()
	print "/dts-v1/;"
	if ("" in taken)
		print_whole(at[show ? show : 1, ""])
	else
		print_outline(at[show ? show : 1, ""])
	exit status ? status : tree == 1 && !has_chip ? 3 : 0
}
