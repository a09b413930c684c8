# The whole command line as a library, so that the Python package offers the same command.
conetrace_library(cli
  src/arguments.cpp
  src/commands/backbone.cpp
  src/commands/check.cpp
  src/commands/cone.cpp
  src/commands/example.cpp
  src/commands/explore.cpp
  src/commands/modes.cpp
  src/commands/plot.cpp
  src/commands/response.cpp
  src/commands/simulate.cpp
  src/cone_input.cpp
  src/commands/switch.cpp
  src/commands/trace.cpp
  src/commands/track.cpp
  src/console.cpp
  src/history.cpp
  src/interrupt.cpp
  src/output.cpp
  src/parser.cpp
  src/plot_arguments.cpp
  src/reduction_report.cpp
  src/run.cpp
  src/session.cpp
  src/summary.cpp
  src/tracing_arguments.cpp
)
find_package(CLI11 2.1 REQUIRED)
target_link_libraries(conetrace_cli PRIVATE conetrace_continuation conetrace_files conetrace_plot conetrace_systems CLI11::CLI11)
conetrace_optimise(conetrace_cli 1)
target_compile_definitions(conetrace_cli PRIVATE CONETRACE_VERSION="${PROJECT_VERSION}")

add_executable(conetrace_program main.cpp)
conetrace_target(conetrace_program)
set_target_properties(conetrace_program PROPERTIES OUTPUT_NAME conetrace RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(conetrace_program PRIVATE conetrace_cli)
if(CMAKE_SYSTEM_NAME STREQUAL "Linux" AND NOT CONETRACE_SANITIZE)
  # Loading libstdc++ takes longer than tracing a small model.
  target_link_options(conetrace_program PRIVATE -static-libstdc++ -static-libgcc LINKER:--gc-sections,--as-needed)
endif()
if(CONETRACE_INSTALL)
  install(TARGETS conetrace_program)
endif()
