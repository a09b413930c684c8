#pragma once

#include "conetrace/prediction.hpp"
#include "plot/diagram.hpp"

namespace conetrace::plot {

/// Results for one diagram, with the responses that their backbones predict.
struct Overlay {
  /// Throws InputError if there are `forces`, but no result can predict the responses to them.
  Overlay(std::vector<Result> shown, const std::vector<double>& forces);

  std::vector<Result> results;
  std::vector<std::vector<ResonanceCurve>> predicted;  ///< For each result
  std::vector<std::string> shortfalls;                 ///< Of the predictions
};

/// A line for each force whose curve the backbone does not reach the end of.
std::vector<std::string> prediction_shortfalls(const Result& backbone, const std::vector<ResonanceCurve>& curves);

/// Results of one kind along one parameter share the diagram that each would have. Backbones lie over responses along
/// the frequency, and over what they predict. Throws InputError for any other mixture.
Figure diagram(const Overlay& overlay, const DiagramOptions& options = {});

/// The table of the predicted curves, or else that of the only result.
std::string diagram_csv(const Overlay& overlay);

}  // namespace conetrace::plot
