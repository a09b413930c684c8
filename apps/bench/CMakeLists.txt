find_package(benchmark REQUIRED)

add_executable(conetrace_bench
  backbone.cpp
  comparison.cpp
  kernels.cpp
  main.cpp
  process.cpp
  reduced_model.cpp
  response.cpp
  tracing.cpp
  tracks.cpp
)
conetrace_target(conetrace_bench)
set_target_properties(conetrace_bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_include_directories(conetrace_bench PRIVATE ${PROJECT_SOURCE_DIR}/core/src)
target_link_libraries(conetrace_bench PRIVATE conetrace::conetrace conetrace_files benchmark::benchmark)
target_compile_definitions(conetrace_bench PRIVATE CONETRACE_PROGRAM="$<TARGET_FILE:conetrace_program>"
                                                   CONETRACE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
add_dependencies(conetrace_bench conetrace_program)
