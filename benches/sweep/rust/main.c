/* The sweep through the Rust crate. */
#include "../sweep.h"

sweep_runner run_in_rust;

int main(int argc, char **argv) { return sweep_main(argc, argv, "Rust", run_in_rust); }
