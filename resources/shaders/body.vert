layout(location = 0) in vec4 vertex;  // a corner of the body's box, in pixels from the view's centre
out vec2 pixel;

void main() {
    pixel = vertex.xy;
    gl_Position = vec4(2.0 * vertex.xy / viewport_px, 0.0, 1.0);
}
