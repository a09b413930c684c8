conetrace_test(systems
  SOURCES deck_test.cpp eigensolver_test.cpp files_test.cpp formats_test.cpp mesh_test.cpp model_file_test.cpp
          nastran_test.cpp readers_test.cpp reduction_test.cpp supports_test.cpp surfaces_test.cpp translation_test.cpp
          units_test.cpp
  LIBRARIES conetrace_systems conetrace_files
)
