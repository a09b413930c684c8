#pragma once

#include "readers/bulk_data.hpp"

// What the cards beside a DMIG say of its rows. None of them makes a file unreadable.
namespace conetrace::readers {

/// A card that is no matrix, with Nastran's replication carried out.
struct DeckCard {
  std::string name{};
  std::vector<std::string> fields{};  ///< From the one after the name
  const Lines* line = nullptr;
  bool whole = true;  ///< Otherwise a continuation is missing, or a replication could not be followed

  [[nodiscard]] std::string_view text(std::size_t at) const {
    return at < fields.size() ? std::string_view(fields[at]) : std::string_view();
  }
  [[nodiscard]] std::optional<long long> integer(std::size_t at) const { return parse_integer(text(at)); }
};

/// Grid points and coordinate systems. Its queries throw InputError with the place of the card that is at fault.
class NastranGrids {
 public:
  /// Keeps a GRID, GRDSET or CORD card, and tells whether it was one.
  bool take(const DeckCard& card);

  [[nodiscard]] bool has(long node) const { return grids_.contains(node); }
  /// A node with CD -1 lies in a fluid, and its row is a pressure.
  [[nodiscard]] bool is_fluid(long node) const;
  /// The card whose PS field holds for the node, if there is one, and that field.
  [[nodiscard]] std::pair<const DeckCard*, std::string_view> permanent_supports(long node) const;
  /// The columns are the node's directions 1 to 3 in the basic system.
  Eigen::Matrix3d axes(long node);

 private:
  struct Frame {
    char kind = 'R';  ///< R, C or S
    Eigen::Vector3d origin = Eigen::Vector3d::Zero();
    Eigen::Matrix3d axes = Eigen::Matrix3d::Identity();

    [[nodiscard]] Eigen::Vector3d to_basic(const Eigen::Vector3d& point) const;
  };
  using Cards = std::multimap<long, DeckCard>;

  [[nodiscard]] const DeckCard& card_with(const DeckCard& grid, std::size_t field) const;
  Eigen::Vector3d position(const DeckCard& grid, int depth);
  const Frame& frame(const DeckCard& user, std::size_t field, std::string_view field_name, int depth);
  Frame make_frame(const DeckCard& card, int depth);

  Cards grids_;
  Cards systems_;
  Cards defaults_;                      ///< GRDSET, under the key 0
  std::optional<DeckCard> unnumbered_;  ///< A GRID with a CD, or a replication, that may be any node's
  std::map<long, Frame> frames_{{0, Frame{}}};
};

/// Fills the axes, the scalar points and the warnings of `file`, the DMIG that `header` declares.
/// Its `scalar_points` hold on entry the nodes that have the component 0 or none.
void describe_dmig_rows(const BulkData& deck, const BulkData::Card& header, const MatrixChoice& choice,
                        MatrixFile& file);

}  // namespace conetrace::readers
