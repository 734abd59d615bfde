# SPDX-License-Identifier: GPL-2.0
%YAML 1.2
---
$id: http://devicetree.org/schemas/display/panel/sim,panel-lvds.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: The LVDS panel of the simulator

maintainers:
  - The chrontel-drm project <maintainers@users.noreply.chronteldrm.example>

description:
  A panel of any size with one link or two. The kernel's panel-lvds binding
  admits only real products, and only one link.

allOf:
  - $ref: panel-common.yaml#
  - $ref: /schemas/display/lvds.yaml#

select:
  properties:
    compatible:
      contains:
        const: sim,panel-lvds
  required:
    - compatible

properties:
  compatible:
    items:
      - const: sim,panel-lvds
      - const: panel-lvds

  ports:
    $ref: /schemas/graph.yaml#/properties/ports
    description: Spelt out, as Linux 6.12 has no lvds-dual-ports.yaml.

    patternProperties:
      "^port@[01]$":
        $ref: /schemas/graph.yaml#/$defs/port-base
        unevaluatedProperties: false

        patternProperties:
          "^dual-lvds-(even|odd)-pixels$":
            type: boolean

        not:
          required:
            - dual-lvds-even-pixels
            - dual-lvds-odd-pixels

    anyOf:
      - required:
          - port@0
      - required:
          - port@1

required:
  - compatible
  - data-mapping
  - width-mm
  - height-mm
  - panel-timing

oneOf:
  - required:
      - port
  - required:
      - ports

unevaluatedProperties: false

examples:
  - |
    panel {
        compatible = "sim,panel-lvds", "panel-lvds";
        width-mm = <170>;
        height-mm = <128>;
        data-mapping = "jeida-24";

        panel-timing {
            clock-frequency = <40000000>;
            hactive = <800>;
            vactive = <600>;
            hfront-porch = <40>;
            hsync-len = <128>;
            hback-porch = <88>;
            vfront-porch = <1>;
            vsync-len = <4>;
            vback-porch = <23>;
        };

        port {
            endpoint {
                remote-endpoint = <&lvds_out>;
            };
        };
    };
