uniform vec4 color;
in float brightness;
out vec4 result;

void main() {
    float radius = 2.0 * length(gl_PointCoord - 0.5);
    result = vec4(color.rgb, color.a * brightness * (1.0 - smoothstep(0.3, 1.0, radius)));
}
