# What every file of the project shares: text decoding, JSON and safe writing. Its headers are not installed.
conetrace_library(files
  src/json_reader.cpp
  src/json_writer.cpp
  src/model_json.cpp
  src/output.cpp
  src/text.cpp
)
conetrace_optimise(conetrace_files 2)
target_link_libraries(conetrace_files PUBLIC conetrace_core $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
target_include_directories(conetrace_files PRIVATE ${PROJECT_SOURCE_DIR}/core/src)
