# For FetchContent and add_subdirectory: matmend::matmend and matmend::static, as the installed package has them.
# Both are always optimised, and nothing is written to the source tree.
cmake_minimum_required(VERSION 3.18)

if(CMAKE_HOST_APPLE OR CMAKE_HOST_WIN32 OR CMAKE_SYSTEM_NAME MATCHES "Darwin|Windows|CYGWIN|MSYS")
    message(FATAL_ERROR "matmend's C library is not built for macOS or Windows: "
        "it needs ELF and GNU binutils, as on Linux. A Rust program can still depend on the crate.")
endif()

file(STRINGS Cargo.toml version REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version}")
project(matmend VERSION ${version} LANGUAGES C)

if(CMAKE_CROSSCOMPILING)
    message(FATAL_ERROR "matmend's CMake build is for the host only. For other machines, see docs/embedding.md.")
endif()
find_program(MATMEND_CARGO cargo HINTS "$ENV{HOME}/.cargo/bin" REQUIRED DOC "Cargo, which builds matmend")
set(MATMEND_TARGET_DIR "${PROJECT_BINARY_DIR}/target" CACHE PATH "Where Cargo builds matmend")

set(soname libmatmend.so.0)
set(shared "${PROJECT_BINARY_DIR}/${soname}")
set(static "${PROJECT_BINARY_DIR}/libmatmend.a")
file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.rs)

add_custom_command(
    OUTPUT "${shared}" "${static}"
    COMMAND "${MATMEND_CARGO}" rustc --locked --lib --profile clib --features standalone --crate-type staticlib
        --target-dir "${MATMEND_TARGET_DIR}"
    COMMAND "${CMAKE_COMMAND}" -E env "OBJCOPY=${CMAKE_OBJCOPY}" "READELF=${CMAKE_READELF}" "AR=${CMAKE_AR}"
        tools/scripts/seal.sh "${MATMEND_TARGET_DIR}/clib/libmatmend.a" "${static}"
    COMMAND tools/scripts/link-shared.sh "${static}" "${shared}" ${soname} "${CMAKE_C_COMPILER}"
    DEPENDS Cargo.toml Cargo.lock build.rs tools/scripts/seal.sh tools/scripts/link-shared.sh ${sources}
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
    COMMENT "Building matmend with Cargo"
    USES_TERMINAL VERBATIM)
add_custom_target(matmend_libraries ALL DEPENDS "${shared}" "${static}")

add_library(matmend::matmend SHARED IMPORTED GLOBAL)
set_target_properties(matmend::matmend PROPERTIES IMPORTED_LOCATION "${shared}" IMPORTED_SONAME ${soname})
add_library(matmend::static STATIC IMPORTED GLOBAL)
set_target_properties(matmend::static PROPERTIES IMPORTED_LOCATION "${static}")
foreach(library matmend::matmend matmend::static)
    target_include_directories(${library} INTERFACE "${PROJECT_SOURCE_DIR}/include")
    add_dependencies(${library} matmend_libraries)
endforeach()
