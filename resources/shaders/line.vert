layout(location = 0) in vec4 vertex;  // position, and opacity
out vec4 end_point;

void main() {
    end_point = vertex;
}
