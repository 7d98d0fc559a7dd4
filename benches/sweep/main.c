/* The sweep through C alone. */
#include "sweep.h"

int main(int argc, char **argv) { return sweep_main(argc, argv, "C", NULL); }
