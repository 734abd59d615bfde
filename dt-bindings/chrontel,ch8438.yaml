# SPDX-License-Identifier: GPL-2.0
%YAML 1.2
---
$id: http://devicetree.org/schemas/display/bridge/chrontel,ch8438.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Chrontel CH8438 video DAC and source switch

maintainers:
  - The chrontel-drm project <maintainers@users.noreply.chronteldrm.example>

description:
  Three 8-bit DACs, and a switch between them and an analog RGB input. The
  serial port is write-only and has no chip address, so it is not I2C and needs
  two lines of its own.

$defs:
  jack:
    $ref: /schemas/graph.yaml#/$defs/port-base
    unevaluatedProperties: false

    patternProperties:
      "^endpoint(@[0-9a-f]+)?$":
        $ref: /schemas/graph.yaml#/$defs/endpoint-base
        unevaluatedProperties: false

        properties:
          hpd-gpios:
            description:
              A line that is active while a display is plugged in, for a
              connector whose own binding has no such property.
            maxItems: 1

properties:
  compatible:
    const: chrontel,ch8438

  sc-gpios:
    description:
      The serial clock. The pin has a pull-up, and the chip has only 5 V to pull
      it to. A line that does not bear 5 V needs a buffer, even as open drain.
    maxItems: 1

  sd-gpios:
    description: The serial data, with the same pull-up as the clock.
    maxItems: 1

  com-gpios:
    description:
      The COM pin, which is high for the digital source. Without this property,
      chrontel,com-low or chrontel,com-key, the pin is tied high.
    maxItems: 1

  dvdd-supply:
    description: 5 V for the logic.

  avdd-supply:
    description: 5 V for the DACs, the switch and the output buffers.

  chrontel,com-key:
    description:
      Other hardware drives the COM pin as an overlay key, and may select the
      analog input at any time. The chip then never enters its power saver.
    type: boolean

  chrontel,com-low:
    description:
      The COM pin is tied low or, with chrontel,com-key, is low over the digital
      picture.
    type: boolean

  chrontel,lsb-first:
    description:
      Send the address and the data of a packet each with its least significant
      bit first. The available datasheet does not give the order.
    type: boolean

  chrontel,max-pixel-clock-hz:
    description:
      The highest pixel clock that works on this board. The datasheet has no
      figure, but its set-up and hold times rule out more than the maximum.
    minimum: 1000000
    maximum: 181818000
    default: 135000000

  chrontel,switch-delay:
    description:
      The code in MDS[2:0], which times the source switch against the pixels.
    $ref: /schemas/types.yaml#/definitions/uint32
    maximum: 7
    default: 0

  chrontel,red-gain:
    description: The first gain of red or V, from 25 % less to 22 % more.
    $ref: /schemas/types.yaml#/definitions/uint32
    maximum: 15
    default: 8

  chrontel,green-gain:
    description: The first gain of green or Y.
    $ref: /schemas/types.yaml#/definitions/uint32
    maximum: 15
    default: 8

  chrontel,blue-gain:
    description: The first gain of blue or U.
    $ref: /schemas/types.yaml#/definitions/uint32
    maximum: 15
    default: 8

  chrontel,brightness:
    description: The first black level of the digital source, from 0 V to 0.164 V.
    $ref: /schemas/types.yaml#/definitions/uint32
    maximum: 100
    default: 0

  chrontel,attenuation:
    description: The first code in AA[1:0], which attenuates the analog input.
    $ref: /schemas/types.yaml#/definitions/uint32
    maximum: 3
    default: 0

  chrontel,source:
    description: The source that is selected at first.
    $ref: /schemas/types.yaml#/definitions/string
    enum: [digital, analog]
    default: digital

  ports:
    $ref: /schemas/graph.yaml#/properties/ports

    properties:
      port@0:
        $ref: /schemas/graph.yaml#/$defs/port-base
        unevaluatedProperties: false
        description: The pixel input.

        properties:
          endpoint:
            $ref: /schemas/media/video-interfaces.yaml#
            unevaluatedProperties: false

            properties:
              bus-width:
                description:
                  How many data lines are wired. In RGB, 18 are six of each
                  colour, and 16 are five, six and five; without chrontel,lanes
                  they stand for rgb666 and rgb565. Of the YUV formats none takes
                  18, and only ycrcb-16bit takes 16, on P[15:0]. The default is
                  24, or all the bits of chrontel,lanes.
                enum: [16, 18, 24]

              data-shift:
                const: 0

              pclk-sample:
                const: 1

              chrontel,invert-clock:
                description:
                  CLK arrives inverted, or late. The chip's edge is fixed, so
                  the controller is asked to drive for the falling one.
                type: boolean

              chrontel,rc-pin:
                description:
                  What is on the R/C pin. RGB needs it high or open. 4:2:2 needs
                  HREF, which is high for the visible pixels. 4:4:4 takes any.
                  Only 4:2:2 is blanked by HREF; in the other formats the
                  controller must send black during blanking.
                $ref: /schemas/types.yaml#/definitions/string
                enum: [high, low, href]
                default: high

              chrontel,input-format:
                description:
                  The datasheet's modes 0 to 5, in this order. The default is
                  bgr888 with R/C high and ycrcb-16bit with HREF; the others
                  have no media bus code. yuv444 makes the outputs YUV.
                $ref: /schemas/types.yaml#/definitions/string
                enum:
                  - bgr888
                  - yuv444
                  - ycrcb-mode2
                  - ycrcb-mode3
                  - ycrcb-mode4
                  - ycrcb-16bit

              chrontel,lanes:
                description:
                  The one format that the controller is asked for. The names
                  stand for the media bus codes RGB888_1X24, BGR888_1X24,
                  RGB666_1X18, BGR666_1X18, RGB666_1X24_CPADHI,
                  BGR666_1X24_CPADHI, RGB565_1X16 and RGB565_1X24_CPADHI.
                  The board takes the blue lines of that format to the top of
                  P[23:16], green to the top of P[15:8] and red to the top of
                  P[7:0], and ties the other pins low. Without this property, 24
                  lines of RGB are wired straight, and ask for BGR888_1X24.
                $ref: /schemas/types.yaml#/definitions/string
                enum:
                  - rgb888
                  - bgr888
                  - rgb666
                  - bgr666
                  - rgb666-padhi
                  - bgr666-padhi
                  - rgb565
                  - rgb565-padhi

            required:
              - remote-endpoint

            allOf:
              - if:
                  anyOf:
                    - required:
                        - chrontel,lanes
                    - properties:
                        bus-width:
                          const: 18
                      required:
                        - bus-width
                then:
                  properties:
                    chrontel,rc-pin:
                      const: high
                    chrontel,input-format:
                      const: bgr888

              - if:
                  properties:
                    chrontel,lanes:
                      enum: [rgb666, bgr666, rgb666-padhi, bgr666-padhi]
                  required:
                    - chrontel,lanes
                then:
                  properties:
                    bus-width:
                      enum: [16, 18]

              - if:
                  properties:
                    chrontel,lanes:
                      enum: [rgb565, rgb565-padhi]
                  required:
                    - chrontel,lanes
                then:
                  properties:
                    bus-width:
                      const: 16

      port@1:
        $ref: '#/$defs/jack'
        description: The analog output, to a vga-connector or an analog dvi-connector.

    required:
      - port@0
      - port@1

required:
  - compatible
  - sc-gpios
  - sd-gpios
  - ports

allOf:
  - if:
      required:
        - com-gpios
    then:
      properties:
        chrontel,com-key: false
        chrontel,com-low: false

additionalProperties: false

examples:
  - |
    #include <dt-bindings/gpio/gpio.h>

    bridge {
        compatible = "chrontel,ch8438";
        /* Both through a 5 V buffer with TTL inputs. */
        sc-gpios = <&gpio 0 GPIO_ACTIVE_HIGH>;
        sd-gpios = <&gpio 1 GPIO_ACTIVE_HIGH>;
        dvdd-supply = <&video_5v>;
        avdd-supply = <&video_5v>;
        chrontel,max-pixel-clock-hz = <108000000>;

        ports {
            #address-cells = <1>;
            #size-cells = <0>;

            port@0 {
                reg = <0>;

                endpoint {
                    remote-endpoint = <&display_out>;
                    bus-width = <16>;
                    chrontel,rc-pin = "href";
                };
            };

            port@1 {
                reg = <1>;

                endpoint {
                    remote-endpoint = <&vga_in>;
                };
            };
        };
    };
