conetrace_test(systems
  SOURCES eigensolver_test.cpp files_test.cpp formats_test.cpp mesh_test.cpp model_file_test.cpp readers_test.cpp
          reduction_test.cpp supports_test.cpp units_test.cpp nastran_test.cpp
  LIBRARIES conetrace_systems conetrace_files
)
