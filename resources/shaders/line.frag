uniform vec4 color;
uniform float width_px;

in float distance_m;
in float opacity;
in float across_times_distance;
out vec4 result;

void main() {
    float coverage = clamp(0.5 * width_px + 0.5 - abs(across_times_distance / distance_m), 0.0, 1.0);
    result = vec4(color.rgb, color.a * opacity * coverage);
    gl_FragDepth = depth_of(distance_m);
}
