add_subdirectory(files)

conetrace_library(systems
  src/deck/cards.cpp
  src/deck/constraints.cpp
  src/deck/contact_pairs.cpp
  src/deck/deck.cpp
  src/deck/geometry.cpp
  src/deck/job.cpp
  src/deck/keywords.cpp
  src/deck/sections.cpp
  src/deck/supports.cpp
  src/examples.cpp
  src/matrix_set.cpp
  src/mesh/adjustment.cpp
  src/mesh/foot.cpp
  src/mesh/mesh.cpp
  src/mesh/mortar.cpp
  src/mesh/node_pairs.cpp
  src/mesh/overlap.cpp
  src/mesh/pairing.cpp
  src/mesh/plane.cpp
  src/mesh/shapes.cpp
  src/mesh/sides.cpp
  src/mesh/slave.cpp
  src/mesh/tributary.cpp
  src/mesh/vtk.cpp
  src/model_file.cpp
  src/nodal/animation.cpp
  src/nodal/calculix.cpp
  src/nodal/decks.cpp
  src/nodal/mesh_contacts.cpp
  src/nodal/meshed.cpp
  src/nodal/node_rows.cpp
  src/nodal/numbering.cpp
  src/nodal/strain.cpp
  src/nodal/translation.cpp
  src/nodes.cpp
  src/readers/array.cpp
  src/readers/binary.cpp
  src/readers/bulk_data.cpp
  src/readers/cells.cpp
  src/readers/complex_text.cpp
  src/readers/diagonal.cpp
  src/readers/display.cpp
  src/readers/dof_map.cpp
  src/readers/entries.cpp
  src/readers/entry_list.cpp
  src/readers/foreign.cpp
  src/readers/fortran.cpp
  src/readers/harwell_boeing.cpp
  src/readers/lines.cpp
  src/readers/matlab.cpp
  src/readers/matlab4.cpp
  src/readers/matlab5.cpp
  src/readers/matrix_file.cpp
  src/readers/matrix_market.cpp
  src/readers/nastran.cpp
  src/readers/nastran_deck.cpp
  src/readers/nastran_grids.cpp
  src/readers/numpy.cpp
  src/readers/octave.cpp
  src/readers/output4.cpp
  src/readers/packed.cpp
  src/readers/petsc.cpp
  src/readers/plain.cpp
  src/readers/rows.cpp
  src/readers/table.cpp
  src/readers/user_element.cpp
  src/reduction/block_krylov.cpp
  src/reduction/deflated.cpp
  src/reduction/equilibrium.cpp
  src/reduction/factor.cpp
  src/reduction/lanczos.cpp
  src/reduction/loading.cpp
  src/reduction/make_model.cpp
  src/reduction/massless.cpp
  src/reduction/modes.cpp
  src/reduction/null_motions.cpp
  src/reduction/pencil.cpp
  src/reduction/projection.cpp
  src/reduction/rattling.cpp
  src/reduction/recovery.cpp
  src/reduction/spectrum.cpp
  src/reduction/subspace.cpp
  src/reduction/variation_shapes.cpp
  src/rounding.cpp
  src/structure_rules.cpp
  src/structure_variations.cpp
  src/supports/constraints.cpp
  src/supports/penalties.cpp
  src/supports/recognition.cpp
  src/supports/supports.cpp
)
conetrace_optimise(conetrace_systems 2)
target_link_libraries(conetrace_systems PUBLIC conetrace_core PRIVATE conetrace_files ${CMAKE_DL_LIBS})
target_include_directories(conetrace_systems PRIVATE ${PROJECT_SOURCE_DIR}/core/src)

find_path(CONETRACE_SPECTRA_INCLUDE_DIR Spectra/SymEigsSolver.h)
find_path(CONETRACE_FAST_FLOAT_INCLUDE_DIR fast_float/fast_float.h)
if(NOT CONETRACE_SPECTRA_INCLUDE_DIR OR NOT CONETRACE_FAST_FLOAT_INCLUDE_DIR)
  message(FATAL_ERROR "conetrace needs Spectra and fast_float (on Debian: libspectra-dev, libfast-float-dev)")
endif()
target_include_directories(conetrace_systems SYSTEM PRIVATE ${CONETRACE_SPECTRA_INCLUDE_DIR}
                                                            ${CONETRACE_FAST_FLOAT_INCLUDE_DIR})

# An optional library that is loaded when it is first needed, since loading it takes longer than tracing a small model.
# CONETRACE_<NAME>_LIBRARY is defined as the path of the version that goes with the headers, and the Debian package of
# that version is added to the global property CONETRACE_LOADED_PACKAGES.
function(conetrace_load_on_demand name header without)
  string(TOUPPER ${name} upper)
  find_path(CONETRACE_${upper}_INCLUDE_DIR ${header} PATH_SUFFIXES suitesparse)
  find_library(CONETRACE_${upper}_FILE ${name})
  if(NOT CONETRACE_${upper}_INCLUDE_DIR OR NOT CONETRACE_${upper}_FILE)
    message(STATUS "${name} was not found: ${without}")
    return()
  endif()
  file(REAL_PATH ${CONETRACE_${upper}_FILE} library)
  if(library MATCHES "^(.*\\.so\\.([0-9]+))[.0-9]*$")
    set(library ${CMAKE_MATCH_1})
    set(package lib${name}${CMAKE_MATCH_2})
    string(REGEX REPLACE "^libz1$" zlib1g package ${package})
    set_property(GLOBAL APPEND PROPERTY CONETRACE_LOADED_PACKAGES ${package})
  endif()
  target_include_directories(conetrace_systems SYSTEM PRIVATE ${CONETRACE_${upper}_INCLUDE_DIR})
  target_compile_definitions(conetrace_systems PRIVATE CONETRACE_${upper}_LIBRARY="${library}")
endfunction()
conetrace_load_on_demand(matio matio.h "MAT-files of version 7.3 cannot be read")
conetrace_load_on_demand(z zlib.h "gzipped files and compressed MAT-files cannot be read")
conetrace_load_on_demand(zip zip.h ".npz files cannot be read")
conetrace_load_on_demand(cholmod cholmod.h "large models are reduced more slowly")
