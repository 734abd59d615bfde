# SPDX-License-Identifier: GPL-2.0
%YAML 1.2
---
$id: http://devicetree.org/schemas/display/connector/component-video-connector.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Component video and SCART connectors

maintainers:
  - The chrontel-drm project <maintainers@users.noreply.chronteldrm.example>

description:
  Analog video jacks that the kernel's analog-tv-connector binding does not
  cover. They need no driver of their own.

properties:
  compatible:
    enum:
      - component-video-connector
      - scart-connector

  label: true

  hpd-gpios:
    description: A line that is active while a cable is plugged in.
    maxItems: 1

  port:
    $ref: /schemas/graph.yaml#/properties/port
    description: The link to the video encoder.

required:
  - compatible
  - port

additionalProperties: false

examples:
  - |
    connector {
        compatible = "component-video-connector";
        label = "ypbpr";

        port {
            endpoint {
                remote-endpoint = <&ypbpr_out>;
            };
        };
    };
