conetrace_test(results SOURCES check_test.cpp result_file_test.cpp LIBRARIES conetrace_continuation)
conetrace_test(massless SOURCES ../core/massless_test.cpp LIBRARIES conetrace_continuation)
conetrace_test(responses SOURCES backbone_test.cpp element_test.cpp response_test.cpp variation_test.cpp
  LIBRARIES conetrace_continuation)
conetrace_test(solver
  SOURCES ../core/flow_test.cpp ../core/kernels_test.cpp chain_test.cpp engine_test.cpp frozen_test.cpp
          invariance_test.cpp rules_test.cpp special_systems_test.cpp survey_test.cpp switching_test.cpp
  LIBRARIES conetrace_continuation conetrace_systems)
