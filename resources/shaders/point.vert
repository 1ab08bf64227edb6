layout(location = 0) in vec4 vertex;  // position, and brightness
uniform float width_px;
out float brightness;

void main() {
    gl_Position = project(vertex.xyz);
    gl_Position.z = (2.0 * depth_of(-vertex.z) - 1.0) * gl_Position.w;
    gl_PointSize = width_px * max(1.0, sqrt(vertex.w)) + 1.0;
    brightness = min(vertex.w, 1.0);
}
