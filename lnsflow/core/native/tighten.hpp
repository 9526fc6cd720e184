// Bound propagation that proofs may rest on. It adds each row up afresh, and allows for the error of that sum.
#pragma once

#include "problem.hpp"

namespace lnsflow {

class Tightener {
 public:
  Tightener(const Lines& rows, const uint8_t* integer, double* lower, double* upper)
      : rows_(rows), integer_(integer), lower_(lower), upper_(upper) {}

  // `sides` has the upper side of each row and then the negated lower sides. A side may be missed by its allowance.
  // False if there is no solution.
  bool run(const double* sides, const double* allowances, int rounds) {
    const int count = rows_.count;
    for (int round = 0; round < rounds && changed_; ++round) {
      changed_ = false;
      for (int step = 0; step < count; ++step) {
        const int row = round % 2 == 0 ? step : count - 1 - step;  // a chain of rows may run either way
        if (!tighten(row, 1.0, sides[row], allowances[row])) return false;
        if (!tighten(row, -1.0, sides[count + row], allowances[count + row])) return false;
      }
    }
    return true;
  }

 private:
  static constexpr double kRoundoff = 1e-13;  // of a row's activity, relative to the size of its terms
  static constexpr double kLargestBound = 1e9;
  static constexpr double kSame = 1e-9;
  static constexpr double kLeastStep = 0.05;  // smaller steps of a continuous bound would never end

  double least_term(int column, double coefficient) const {
    return coefficient * (coefficient > 0 ? lower_[column] : upper_[column]);
  }

  // For the row `sign * a * x <= side`.
  bool tighten(int row, double sign, double side, double allowance) {
    if (side == kInfinity) return true;
    double activity = 0, size = 0, reach = 0;
    int infinities = 0;
    for (int k = rows_.begin(row); k < rows_.end(row); ++k) {
      const int column = rows_.indices[k];
      if (rows_.values[k] == 0) continue;
      const double term = least_term(column, sign * rows_.values[k]);
      reach = std::max(reach, std::abs(rows_.values[k]) * (upper_[column] - lower_[column]));
      if (std::isinf(term)) {
        if (++infinities > 1) return true;
      } else {
        activity += term;
        size += std::abs(term);
      }
    }
    double slack = side - activity;
    const double error = kRoundoff * size;
    if (infinities == 0) {
      if (slack + error < -allowance) return false;
      slack = std::max(slack, 0.0);
    }
    if (reach <= slack) return true;
    for (int k = rows_.begin(row); k < rows_.end(row); ++k) {
      const int column = rows_.indices[k];
      const double coefficient = sign * rows_.values[k], term = least_term(column, coefficient);
      const double magnitude = std::abs(coefficient);
      if (coefficient == 0 || std::isinf(term) != (infinities == 1)) continue;
      if (magnitude * (upper_[column] - lower_[column]) <= slack) continue;
      // A continuous column may end on its bound, so a harmless error is not added to it as visible digits.
      const double margin = integer_[column] != 0 || error > kSame * magnitude ? error / magnitude : 0.0;
      cap(column, coefficient > 0, (slack + (infinities == 0 ? term : 0.0)) / magnitude + margin);
    }
    return true;
  }

  // Imposes x <= limit, or with `above` false, -x <= limit.
  void cap(int column, bool above, double limit) {
    if (!(std::abs(limit) < kLargestBound)) return;
    const double low = above ? lower_[column] : -upper_[column], high = above ? upper_[column] : -lower_[column];
    if (integer_[column] != 0) {
      limit = std::floor(limit + kIntegrality);
    } else {
      const double scale = std::max(1.0, std::min(std::abs(low), std::abs(limit)));
      if (limit >= high - kLeastStep * std::min(high - low, scale)) return;
      if (limit <= low + kSame) limit = low;
    }
    limit = std::max(limit, low);
    if (limit >= high) return;
    (above ? upper_ : lower_)[column] = (above ? limit : -limit) + 0.0;
    changed_ = true;
  }

  const Lines& rows_;
  const uint8_t* integer_;
  double *lower_, *upper_;
  bool changed_ = true;
};

}  // namespace lnsflow
