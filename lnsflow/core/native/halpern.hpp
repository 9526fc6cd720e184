// The steps between two restarts of Halpern PDHG with reflection; see lnsflow/heuristics/pdhg.py.
#pragma once

#include <vector>

#include "problem.hpp"

namespace lnsflow {

// `values` and `prices` hold the anchor, and get the last step's result. Only the problem's rows are read.
inline void halpern_steps(const Problem& lp, double primal_step, double dual_step, int steps, double* values,
                          double* prices) {
  const Lines& rows = lp.rows;
  const int columns = lp.columns.count;
  const std::vector<double> anchor_x(values, values + columns), anchor_y(prices, prices + rows.count);
  std::vector<double> x = anchor_x, y = anchor_y, reflected(columns), priced(columns);
  const auto add_prices = [&](int row) {
    const double price = y[row];
    if (price == 0) return;
    for (int k = rows.begin(row); k < rows.end(row); ++k) priced[rows.indices[k]] += rows.values[k] * price;
  };
  for (int row = 0; row < rows.count; ++row) add_prices(row);
  for (int step = 0; step < steps; ++step) {
    const double weight = (step + 1.0) / (step + 2.0);
    for (int j = 0; j < columns; ++j) {
      values[j] = clip(x[j] + primal_step * (priced[j] - lp.cost[j]), lp.lower[j], lp.upper[j]);
      reflected[j] = 2 * values[j] - x[j];
      x[j] = anchor_x[j] + weight * (reflected[j] - anchor_x[j]);
      priced[j] = 0;
    }
    for (int row = 0; row < rows.count; ++row) {
      double activity = 0;
      for (int k = rows.begin(row); k < rows.end(row); ++k) activity += rows.values[k] * reflected[rows.indices[k]];
      const double free = y[row] - dual_step * activity;
      prices[row] = free - clip(free, -dual_step * lp.row_upper[row], -dual_step * lp.row_lower[row]);
      y[row] = anchor_y[row] + weight * (2 * prices[row] - y[row] - anchor_y[row]);
      add_prices(row);
    }
  }
}

}  // namespace lnsflow
