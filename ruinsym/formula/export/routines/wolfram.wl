(* x^k, where 0^0 is 1. *)
powerOf[x_, k_] := If[k == 0, 1, x^k]


(* An infinite sum ends once its terms have risen and then stayed negligible. *)
sumOf[term_, low_, high_] := Module[{total = 0, size = 0, quiet = 0, k = low, value},
  While[k <= high && (high < Infinity || quiet < If[size > 0, 10, 200]),
    value = If[high < Infinity, term[k], N[term[k], 50]];
    total += value;
    size += Abs[N[value, 20]];
    quiet = If[Abs[value] <= size/10^30, quiet + 1, 0];
    k += 1];
  total]


productOf[factor_, low_, high_] := Times @@ Map[factor, Range[low, high]]


integralOf[f_, low_, high_] := Module[{g, z},
  g[at_?NumericQ] := f[at];
  NIntegrate[g[z], {z, low, high}, PrecisionGoal -> 10, MaxRecursion -> 30]]


(* Of a0 + a1 z + ..., by rising real, then imaginary, part. *)
rightmostRoots[a_, count_] := Module[{z, roots},
  roots = z /. NSolve[N[a, 60] . z^Range[0, Length[a] - 1] == 0, z, WorkingPrecision -> 50];
  Take[SortBy[roots, Re[#] + Im[#]/10^20 &], -count]]


(* Or zero, if that is the only one. Past the root, gap has the other sign or no value. *)
leastPositiveRoot[gap_] := Module[{low = 2^-60, high, middle, side, before},
  side = Sign[N[gap[low], 20]];
  before[z_] := TrueQ[side N[gap[z], 20] > 0];
  high = low;
  While[high < 10^24 && before[high], low = high; high = 5 high/4];
  If[high >= 10^24, If[TrueQ[gap[0] == 0], 0, Indeterminate],
    Do[middle = (low + high)/2; If[before[middle], low = middle, high = middle], {100}];
    If[NumericQ[gap[high]], N[low, 30], Indeterminate]]]
