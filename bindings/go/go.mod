module matmend

go 1.24
