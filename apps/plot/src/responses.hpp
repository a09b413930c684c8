#pragma once

#include "branches.hpp"

// What the diagram of a response has that one of cones has not.
namespace conetrace::plot {

/// The result as it is drawn: with the chosen output alone, the peaks that are those of the picture, and a traced
/// frequency in the unit of its axis.
Result drawn_response(Result result, const DiagramOptions& options);

/// The name and the pen of each branch. Those of the same kind and period share them.
std::vector<LegendEntry> response_looks(const Result& result);

/// The linear responses, if they can show the quantity.
std::vector<Guide> linear_guides(const LinearResponses& linear, const DiagramOptions& options);

/// By default the first. Throws InputError, listing the model's, for any other name.
std::size_t output_index(const Model& model, const std::optional<std::string>& name);

// The columns of a table for a frequency of the forcing, and for all outputs, each of these after a comma.
std::string_view frequency_heading(FrequencyUnit unit);
std::string output_headings(const Model& model);
std::string output_fields(const std::vector<OutputMotion>& outputs);

std::string response_csv(const Result& result);

}  // namespace conetrace::plot
