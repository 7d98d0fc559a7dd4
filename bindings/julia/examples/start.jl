using Matmend

A, B = rand(-99:99, 96, 200), rand(-99:99, 200, 64)
C = A * B
isright(verify(C, A, B)) || error("a false alarm")

C[33:48, 17:32] .= 0         # a kernel drops a tile
display(diagnose(C, A, B))   # a sentence and a map
display(repair!(C, A, B))    # what was mended
C == A * B || error("C is still wrong")
