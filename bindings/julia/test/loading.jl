# Finding the library, and the start of the manual.

using Matmend: dlext

const START = joinpath(PACKAGE, "examples", "start.jl")

@testset "a missing, foreign or old library is named" begin
    mktempdir() do folder
        function build(name::String, source::String)
            path = joinpath(folder, "$name.$dlext")
            run(pipeline(`$CC -shared -fPIC -x c - -o $path`; stdin=IOBuffer(source)))
            return path
        end
        @test_throws ["MATMEND_LIB", "missing"] Matmend.open_library(joinpath(folder, "missing"))
        @test_throws "has no matmend_version" Matmend.open_library(build("foreign", "int other;"))
        old = build("old", "const char *matmend_version(void) { return \"0.0.9\"; }")
        @test_throws "has version 0.0.9" Matmend.open_library(old)
    end
end

@testset "the manual's start runs, with a library on the loader's path" begin
    page = read(joinpath(REPOSITORY, "docs", "julia.md"), String)
    @test match(r"```julia\n(.*?)```"s, page)[1] == read(START, String)
    mktempdir() do folder
        cp(Base.Libc.Libdl.dlpath(Matmend.library()), joinpath(folder, "libmatmend.$dlext.0"); follow_symlinks=true)
        julia = `$(Base.julia_cmd()) --compile=yes --startup-file=no --project=$PACKAGE $START`
        output = read(addenv(Cmd(julia; dir=folder), "MATMEND_LIB" => nothing, "LD_LIBRARY_PATH" => folder), String)
        @test occursin("rows 33 to 48", output) && occursin("Mended", output)
    end
end
