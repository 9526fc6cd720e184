// The C interface that lnsflow/core/library.py loads. A call that runs out of memory returns null or false.
#include <new>

#include "domain.hpp"
#include "halpern.hpp"
#include "repair_search.hpp"
#include "tighten.hpp"
#include "weighted_search.hpp"

#ifdef _WIN32
#define EXPORT extern "C" __declspec(dllexport)
#else
#define EXPORT extern "C" __attribute__((visibility("default")))
#endif

using lnsflow::Domain;
using lnsflow::Lines;
using lnsflow::Problem;
using lnsflow::RepairSearch;
using lnsflow::Search;
using lnsflow::WeightedSearch;

namespace {

template <typename Action>
bool within_memory(Action action) {
  try {
    action();
    return true;
  } catch (const std::bad_alloc&) {
    return false;
  }
}

template <typename Kind>
Search* new_search(const Problem* problem, uint64_t seed, double cost_step) {
  Search* search = nullptr;
  within_memory([&] { search = new Kind(*problem, seed, cost_step); });
  return search;
}

}  // namespace

EXPORT bool tighten(const Lines* rows, const uint8_t* integer, const double* sides, const double* allowances,
                    double* lower, double* upper, int32_t rounds) {
  return lnsflow::Tightener(*rows, integer, lower, upper).run(sides, allowances, rounds);
}

EXPORT void activity_range(const Lines* rows, const double* lower, const double* upper, double* least,
                           double* greatest) {
  for (int row = 0; row < rows->count; ++row) {
    least[row] = greatest[row] = 0;
    for (int k = rows->begin(row); k < rows->end(row); ++k) {
      const double a = rows->values[k];
      if (a == 0) continue;
      least[row] += a * (a > 0 ? lower : upper)[rows->indices[k]];
      greatest[row] += a * (a > 0 ? upper : lower)[rows->indices[k]];
    }
  }
}

// Imposes the values on the columns in turn, each moved into what the earlier ones have left of its bounds. After a
// conflict it tries the other side of that value, and then leaves the column open. Long chains of continuous columns
// can make each step cost a pass over the model, so it leaves the rest open after the work of `kPasses` such passes.
EXPORT bool fix_and_propagate(const Problem* problem, int32_t count, const int32_t* columns, const double* values,
                              double* lower, double* upper) {
  return within_memory([&] {
    constexpr int64_t kPasses = 200;
    Domain domain(*problem);
    for (int k = 0; k < count && domain.work() < kPasses * problem->size(); ++k) {
      const int column = columns[k];
      const double wanted = lnsflow::clip(values[k], domain.lower(column), domain.upper(column));
      const double nearest = std::round(wanted);
      const bool up = nearest == wanted ? nearest < domain.upper(column) : nearest < wanted;
      for (const double value : {nearest, nearest + (up ? 1 : -1)}) {
        const Domain::Mark mark = domain.mark();
        if (domain.impose(column, false, value) && domain.impose(column, true, value)) break;
        domain.undo(mark);
      }
    }
    for (int column = 0; column < problem->columns.count; ++column) {
      lower[column] = domain.lower(column);
      upper[column] = domain.upper(column);
    }
  });
}

EXPORT bool halpern_steps(const Problem* lp, double primal_step, double dual_step, int32_t steps, double* values,
                          double* prices) {
  return within_memory([&] { lnsflow::halpern_steps(*lp, primal_step, dual_step, steps, values, prices); });
}

EXPORT Search* new_weighted_search(const Problem* problem, uint64_t seed, double cost_step) {
  return new_search<WeightedSearch>(problem, seed, cost_step);
}

EXPORT Search* new_repair_search(const Problem* problem, uint64_t seed, double cost_step) {
  return new_search<RepairSearch>(problem, seed, cost_step);
}

EXPORT bool run_weighted_search(Search* search, const lnsflow::Tactic* tactic, int64_t work) {
  return within_memory([&] { static_cast<WeightedSearch*>(search)->run(*tactic, work); });
}

EXPORT bool run_repair_search(Search* search, double heat, int64_t work) {
  return within_memory([&] { static_cast<RepairSearch*>(search)->run(heat, work); });
}

EXPORT bool start_from(Search* search, const double* values, bool afresh) {
  return within_memory([&] { search->start_from(values, afresh); });
}

EXPORT void read_progress(const Search* search, lnsflow::Progress* progress) { *progress = search->progress(); }

EXPORT void read_best(const Search* search, double* values) {
  std::copy(search->best().begin(), search->best().end(), values);
}

EXPORT void delete_search(Search* search) { delete search; }
