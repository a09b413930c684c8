# Private to the applications: not installed.
add_library(conetrace_plot STATIC
  src/backbones.cpp
  src/channels.cpp
  src/cone_plot.cpp
  src/curves.cpp
  src/details.cpp
  src/diagram.cpp
  src/history.cpp
  src/layout.cpp
  src/overlay.cpp
  src/quantities.cpp
  src/responses.cpp
  src/space.cpp
  src/svg.cpp
  src/text.cpp
  src/ticks.cpp
  src/tracks.cpp
  src/view.cpp
)
conetrace_target(conetrace_plot)
conetrace_optimise(conetrace_plot 2)
# An event type without a marker must not compile.
target_compile_options(conetrace_plot PRIVATE $<$<CXX_COMPILER_ID:GNU,Clang,AppleClang>:-Werror=switch>)
target_include_directories(conetrace_plot PUBLIC include PRIVATE ${PROJECT_SOURCE_DIR}/core/src
                                                         ${PROJECT_SOURCE_DIR}/continuation/src)
target_link_libraries(conetrace_plot PUBLIC conetrace_continuation PRIVATE conetrace_files)
