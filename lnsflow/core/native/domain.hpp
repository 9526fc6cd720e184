// Bounds under propagation, with a trail to undo them. The activities are kept incrementally, so this serves
// heuristics only.
#pragma once

#include <vector>

#include "problem.hpp"

namespace lnsflow {

class Domain {
 public:
  struct Change {
    int column;
    bool is_upper;
    double old;
  };
  struct Mark {
    size_t changes, reaches;
  };

  explicit Domain(const Problem& problem)
      : problem_(problem),
        lower_(problem.lower, problem.lower + problem.columns.count),
        upper_(problem.upper, problem.upper + problem.columns.count),
        sides_(2 * static_cast<size_t>(problem.rows.count)),
        tightenings_(problem.columns.count) {
    refresh();
  }

  double lower(int column) const { return lower_[column]; }
  double upper(int column) const { return upper_[column]; }
  const std::vector<Change>& trail() const { return trail_; }
  Mark mark() const { return {trail_.size(), old_reaches_.size()}; }
  // The row that made `impose` fail last, or -1 if the column's own bounds did.
  int conflict() const { return conflict_; }
  int64_t work() const { return work_; }

  // Without propagation, bounds are only recorded. Call this with an empty trail.
  void set_propagating(bool propagating) { propagating_ = propagating; }

  // Adds the rows up afresh, which removes the error that has gathered. Call this with an empty trail.
  void refresh() {
    const Lines& rows = problem_.rows;
    for (int row = 0; row < rows.count; ++row) {
      Side above{problem_.row_upper[row]}, below{-problem_.row_lower[row]};
      for (int k = rows.begin(row); k < rows.end(row); ++k) {
        const int column = rows.indices[k];
        const double a = rows.values[k];
        above.add(a, a > 0 ? lower_[column] : upper_[column], 1);
        below.add(-a, a > 0 ? upper_[column] : lower_[column], 1);
        above.reach = below.reach = std::max(above.reach, std::abs(a) * (upper_[column] - lower_[column]));
      }
      sides_[side_of(row, false)] = above;
      sides_[side_of(row, true)] = below;
    }
    work_ += problem_.size();
  }

  // Tightens one bound and what follows from it. After false, undo to an earlier mark.
  bool impose(int column, bool is_upper, double value) {
    conflict_ = -1;
    if (is_upper ? value < lower_[column] : value > upper_[column]) return false;
    if (is_upper ? value >= upper_[column] : value <= lower_[column]) return true;
    const size_t first = trail_.size();
    change(column, is_upper, value);
    for (size_t next = 0; next < queue_.size(); ++next) {
      sides_[queue_[next]].queued = false;
      if (conflict_ < 0) propagate(queue_[next]);
    }
    queue_.clear();
    for (size_t k = first; k < trail_.size(); ++k) tightenings_[trail_[k].column] = 0;
    return conflict_ < 0;
  }

  void undo(Mark mark = {0, 0}) {
    for (; trail_.size() > mark.changes; trail_.pop_back()) {
      const Change& last = trail_.back();
      set_bound<false>(last.column, last.is_upper, last.old);
    }
    for (; old_reaches_.size() > mark.reaches; old_reaches_.pop_back()) {
      sides_[old_reaches_.back().side].reach = old_reaches_.back().reach;
    }
  }

 private:
  static constexpr double kLargest = 1e10;  // a larger bound counts as none, as it would swamp the sums
  static constexpr double kTolerance = 1e-6;
  static constexpr double kLeastStep = 1e-3;
  static constexpr int kMostTightenings = 12;  // of one column by one `impose`; cycles of rows creep for ever

  // One side of a row, as a * x <= side.
  struct Side {
    double slack = 0;  // the side less the least activity, without its infinite terms
    double reach = 0;  // no term varies by more, so with this much slack nothing follows
    int infinities = 0;
    bool queued = false;

    void add(double coefficient, double bound, int times) {
      if (std::abs(bound) < kLargest) {
        slack -= times * coefficient * bound;
      } else {
        infinities += times;
      }
    }
  };
  struct OldReach {
    size_t side;
    double reach;
  };

  static size_t side_of(int row, bool is_lower) { return 2 * static_cast<size_t>(row) + (is_lower ? 1 : 0); }

  void change(int column, bool is_upper, double value) {
    trail_.push_back({column, is_upper, is_upper ? upper_[column] : lower_[column]});
    ++tightenings_[column];
    set_bound<true>(column, is_upper, value);
  }

  template <bool kTighter>
  void set_bound(int column, bool is_upper, double value) {
    double& bound = is_upper ? upper_[column] : lower_[column];
    const double old = bound;
    bound = value;
    if (!propagating_) return;
    const Lines& columns = problem_.columns;
    const bool was_finite = std::abs(old) < kLargest, is_finite = std::abs(value) < kLargest;
    const double shrink = ((is_finite ? value : 0.0) - (was_finite ? old : 0.0)) * (is_upper ? -1.0 : 1.0);
    const int infinities = static_cast<int>(was_finite) - static_cast<int>(is_finite);
    for (int k = columns.begin(column); k < columns.end(column); ++k) {
      const size_t index = side_of(columns.indices[k], (columns.values[k] > 0) == is_upper);
      Side& side = sides_[index];
      side.slack -= std::abs(columns.values[k]) * shrink;
      side.infinities += infinities;
      if (kTighter && side.slack < side.reach && side.infinities <= 1 && !side.queued) {
        side.queued = true;
        queue_.push_back(index);
        if (side.infinities == 0 && side.slack < -kTolerance) conflict_ = columns.indices[k];
      }
    }
    work_ += columns.length(column) + 2;
  }

  // A clique needs no table: once a member is 1, its row has no slack, and one pass sets the others to 0.
  void propagate(size_t index) {
    const int row = static_cast<int>(index / 2);
    const double sign = index % 2 == 0 ? 1.0 : -1.0;
    Side& side = sides_[index];
    if (side.infinities == 0 && side.slack < -kTolerance) {
      conflict_ = row;
      return;
    }
    const Lines& rows = problem_.rows;
    const double slack = side.infinities == 0 ? std::max(side.slack, 0.0) : side.slack;
    double reach = 0;
    for (int k = rows.begin(row); k < rows.end(row) && conflict_ < 0; ++k) {
      const int column = rows.indices[k];
      const double magnitude = std::abs(rows.values[k]);
      if (magnitude * (upper_[column] - lower_[column]) > slack) {
        const bool is_upper = sign * rows.values[k] > 0;
        const double low = is_upper ? lower_[column] : -upper_[column];
        const bool is_finite = std::abs(low) < kLargest;
        if (is_finite == (side.infinities == 0)) cap(column, is_upper, slack / magnitude + (is_finite ? low : 0.0));
      }
      reach = std::max(reach, magnitude * (upper_[column] - lower_[column]));
    }
    work_ += rows.length(row) + 2;
    if (reach < side.reach) {
      old_reaches_.push_back({index, side.reach});
      side.reach = reach;
    }
  }

  // Imposes x <= limit, or with `is_upper` false, -x <= limit.
  void cap(int column, bool is_upper, double limit) {
    const double low = is_upper ? lower_[column] : -upper_[column], high = is_upper ? upper_[column] : -lower_[column];
    if (problem_.integer[column] != 0) {
      limit = std::floor(limit + kIntegrality);
    } else if (limit > high - kTolerance - kLeastStep * std::min(high - low, std::max(1.0, std::abs(limit)))) {
      return;
    }
    limit = std::max(limit, low);
    if (limit < high && std::abs(limit) < kLargest && tightenings_[column] < kMostTightenings) {
      change(column, is_upper, is_upper ? limit : -limit);
    }
  }

  const Problem& problem_;
  std::vector<double> lower_, upper_;
  std::vector<Side> sides_;
  std::vector<uint8_t> tightenings_;
  std::vector<Change> trail_;
  std::vector<OldReach> old_reaches_;
  std::vector<size_t> queue_;
  int conflict_ = -1;
  bool propagating_ = true;
  int64_t work_ = 0;
};

}  // namespace lnsflow
