(** The definitions of Lechowicz, Sengupta, Sun, Kamali and Hajiesmaili, "Time Fairness in Online
    Knapsack Problems" (ICLR 2024). This file and Statements.v are all that a reader must trust.

    To read Coq: [f x y] is f(x, y), and binds tightest, so [1 / r L U] is 1/r(L, U). [λ x, y] is
    the function x ↦ y, and [_] an argument that is ignored. [R] is the reals, [Prop] the
    propositions, and [Rmax] and [Rmin] are max and min. [P → Q → S] says that P and Q imply S.
    [let x := a in b] is b with x short for a. [a :: rest] is a list that starts with a, [++]
    joins two lists, [In] is ∈, and [map fst] keeps the first of each pair. [match] splits cases,
    and a [Fixpoint] recurses on a list.
    Coq gives 1/0, and ln of a number ≤ 0, some value; no statement depends on which. *)

From Coq Require Export Utf8_core Reals List.
Export ListNotations.
Open Scope R_scope.

Implicit Types L U ε α β γ σ φ a b c d x z : R.

(** Comparisons, for use after [if]. *)
Notation "x <=? y" := (Rle_dec x y) : R_scope.
Notation "x <? y" := (Rlt_dec x y) : R_scope.
Notation "x =? y" := (Req_EM_T x y) : R_scope.

Definition clip low high x := Rmax low (Rmin high x).

(** The Riemann integral of f from a to b exists, and is v. *)
Definition integral (f : R → R) a b (v : R) := ∃ exists_ : Riemann_integrable f a b,
  RiemannInt exists_ = v.

(** * Instances and packings (Section 2). The capacity is 1. *)

Record item := Item { density : R; weight : R }.
Definition value (i : item) := density i * weight i.

(** Items in order of arrival. *)
Definition instance := list item.

(** Ω: every density lies in [L, U], and every weight in (0, ε]. *)
Definition Ω L U ε (I : instance) :=
  ∀ i, In i I → L <= density i <= U ∧ 0 < weight i <= ε.

(** Items, each marked as taken (true) or left (false). *)
Definition marked := list (item * bool).

(** The sum of f over the items that are taken. *)
Fixpoint total (f : item → R) (h : marked) : R :=
  match h with
  | [] => 0
  | (i, taken) :: rest => (if taken then f i else 0) + total f rest
  end.
Definition used := total weight.
Definition earned := total value.

(** A packing marks the items of I, and what it takes fits. *)
Definition packing (I : instance) (P : marked) := map fst P = I ∧ used P <= 1.
Definition optimal (I : instance) (P : marked) :=
  packing I P ∧ ∀ Q, packing I Q → earned Q <= earned P.

(** * Online algorithms *)

(** An algorithm is any function of the history (the items so far with its own answers, latest
    first) and of the item that arrives. It gives the probability of accepting that item.
    An algorithm with advice, or with a prediction, is a function from that to an algorithm. *)
Definition algorithm := marked → item → R.
Definition deterministic (A : algorithm) := ∀ h i, A h i = 0 ∨ A h i = 1.

(** Whatever the function says, a probability is in [0, 1], and an item must fit. *)
Definition chance (A : algorithm) (h : marked) (i : item) :=
  if used h + weight i <=? 1 then clip 0 1 (A h i) else 0.

(** [E A I f] is the expectation of f, a function of the final history, when A runs on I. *)
Fixpoint E_from (A : algorithm) (h : marked) (I : instance) (f : marked → R) : R :=
  match I with
  | [] => f h
  | i :: rest => chance A h i * E_from A ((i, true) :: h) rest f
                 + (1 - chance A h i) * E_from A ((i, false) :: h) rest f
  end.
Definition E (A : algorithm) := E_from A [].
Definition ALG (A : algorithm) (I : instance) := E A I earned.

(** A behaves as if it drew φ from [0, top] with density pdf, once, and then ran [D φ]. *)
Definition mixture L U (pdf : R → R) (top : R) (D : R → algorithm) (A : algorithm) :=
  ∀ I f, Ω L U 1 I → integral (λ φ, pdf φ * E (D φ) I f) 0 top (E A I f).

(** * Competitiveness *)

(** OPT ≤ c·ALG on every instance of a class. The instance cannot react to A's coins. *)
Definition competitive (class : instance → Prop) c (A : algorithm) :=
  ∀ I P, class I → packing I P → earned P <= c * ALG A I.

(** The paper assumes small weights. So its "ratio c" means that every c' > c is kept once ε is
    small enough. [keeps ε c'] says that c' is kept at weights up to ε. *)
Definition in_the_limit c (keeps : R → R → Prop) := ∀ c', c < c' → ∃ ε, 0 < ε ∧ keeps ε c'.
Definition has_ratio L U c (A : algorithm) := in_the_limit c (λ ε c', competitive (Ω L U ε) c' A).

(** Not in the paper. The same two, if each unit of capacity left at the end earns a salvage s. *)
Definition worth (s : R) (h : marked) := earned h + s * (1 - used h).
Definition competitive_with_salvage (class : instance → Prop) (s : R) c (A : algorithm) :=
  ∀ I P, class I → packing I P → worth s P <= c * E A I (worth s).
Definition has_ratio_with_salvage L U (s : R) c (A : algorithm) :=
  in_the_limit c (λ ε c', competitive_with_salvage (Ω L U ε) s c' A).

(** * Time fairness (Section 3) *)

Definition probabilities (p : R → R) := ∀ x, 0 <= p x <= 1.

(** Two events about the latest item of a history, as 1 or 0: it was accepted; z + w ∈ [a, b]. *)
Definition accepted (h : marked) : R := match h with (_, true) :: _ => 1 | _ => 0 end.
Definition ends_in a b (h : marked) : R :=
  match h with
  | (i, _) :: past =>
      if a <=? used past + weight i then if used past + weight i <=? b then 1 else 0 else 0
  | [] => 0
  end.

(** Definition 3.1. Each item of I is accepted with probability p(its density). *)
Definition TIF_on (I : instance) (p : R → R) (A : algorithm) :=
  ∀ before i after, I = before ++ i :: after → E A (before ++ [i]) accepted = p (density i).
Definition TIF L U ε (A : algorithm) := ∃ p, probabilities p ∧ ∀ I, Ω L U ε I → TIF_on I p A.

(** Definition 3.4, as Pr[accepted and z + w ∈ [a, b]] = p(x)·Pr[z + w ∈ [a, b]], which asks
    nothing of a condition that never holds. Later items cannot matter, so i is the last. *)
Definition fair_with L U ε a b (p : R → R) (A : algorithm) :=
  0 <= a <= b ∧ b <= 1 ∧ probabilities p ∧
  ∀ before i, let I := before ++ [i] in
    Ω L U ε I → E A I (λ h, accepted h * ends_in a b h) = p (density i) * E A I (ends_in a b).
Definition fair_on L U ε a b (A : algorithm) := ∃ p, fair_with L U ε a b p A.
Definition CTIF L U ε α (A : algorithm) := ∃ a, fair_on L U ε a (a + α) A.

(** The same assumption of small weights, for fairness: the window falls short of α by as little
    as one likes. [fair ε α'] says that a length α' is fair at weights up to ε. *)
Definition tends_to α (fair : R → R → Prop) :=
  ∀ δ, 0 < δ → ∃ ε α', 0 < ε ∧ α - δ <= α' ∧ fair ε α'.
Definition CTIF_in_the_limit L U α (A : algorithm) := tends_to α (λ ε α', CTIF L U ε α' A).

(** * Predictions (Section 4.3) *)

(** Definition 4.9, with σ for γ/2: d is the largest x in [L, U] with σ ≤ ρ(x). *)
Definition value_from x := total (λ i, if x <=? density i then value i else 0).
Definition critical L U σ (P : marked) d :=
  let reached x := σ * earned P <= value_from x P in
  L <= d <= U ∧ reached d ∧ ∀ x, d < x <= U → ¬ reached x.

(** Several packings may be optimal, and the paper does not choose. A guarantee must hold when d
    is right for some of them; a lower bound may use only predictions right for all. *)
Definition right_for_some L U σ (I : instance) d := ∃ P, optimal I P ∧ critical L U σ P d.
Definition right_for_all L U σ (I : instance) d := ∀ P, optimal I P → critical L U σ P d.

Definition consistent L U ε (right_ : instance → R → Prop) c (A : R → algorithm) :=
  ∀ d, competitive (λ I, Ω L U ε I ∧ right_ I d) c (A d).
Definition robust L U ε c (A : R → algorithm) := ∀ d, competitive (Ω L U ε) c (A d).

Definition has_consistency L U σ c (A : R → algorithm) :=
  in_the_limit c (λ ε c', consistent L U ε (right_for_some L U σ) c' A).
Definition has_robustness L U c (A : R → algorithm) :=
  in_the_limit c (λ ε c', robust L U ε c' A).

(** * The paper's six algorithms *)

(** Accept an item iff its density is at least the price at the utilization z that it meets. *)
Definition threshold (price : R → R) : algorithm :=
  λ h i, if price (used h) <=? density i then 1 else 0.

Definition r L U := 1 + ln (U / L).

(** Proposition 4.1. *)
Definition Constant φ := threshold (λ _, φ).

(** Section 2. [Rpower x y] is x to the power y, and [exp 1] is e. *)
Definition Φ L U z := Rpower (U * exp 1 / L) z * (L / exp 1).
Definition ZCL L U := threshold (Φ L U).

(** Section 4.1. At α = 1 the printed price divides by zero; there it is taken to be L. *)
Definition ℓ L U α := if α =? 1 then 1 else α + (α - 1) / ln (U / L).
Definition baseline_price L U α z :=
  if α =? 1 then L else Φ L U ((z - ℓ L U α) / (1 - ℓ L U α)).
Definition Baseline L U α := threshold (baseline_price L U α).

(** β = W(θ(1 - α)/α)/(1 - α), with θ = U/L. This is W's equation divided by (1 - α)/α, so that at
    α = 1 it gives the limit, β = θ. See [not_empty_beta]. *)
Definition is_β L U α β := α * β * exp (β * (1 - α)) = U / L.
Definition ect_price L U α β z := if z <=? α then L else U * exp (β * (z - 1)).
Definition ECT L U α β := threshold (ect_price L U α β).

(** Section 4.2: one constant price, drawn at the start. See [not_empty_randomized]. *)
Definition draw_density L U φ := if φ <=? L then 1 / (r L U * L) else 1 / (r L U * φ).
Definition is_ZCL_Randomized L U (A : algorithm) := mixture L U (draw_density L U) U Constant A.

(** Equation 1. A prediction outside [L, U] counts as the nearer end. See [not_empty_kappa]. *)
Definition κ L U γ (prediction : R) := (1 - γ) * (1 + ln (clip L U prediction / L)) / r L U.
Definition la_ect_price L U γ (prediction : R) z :=
  let d := clip L U prediction in
  if γ =? 1 then d
  else if z <=? κ L U γ prediction then Φ L U (z / (1 - γ))
  else if z <? κ L U γ prediction + γ then d
  else Φ L U ((z - γ) / (1 - γ)).
Definition LA_ECT L U γ (prediction : R) := threshold (la_ect_price L U γ prediction).

(** * Bounds *)

(** Theorems 4.3 and 4.13. *)
Definition baseline_ratio L U α := U * r L U / (L * α * r L U + (U - L) * (1 - ℓ L U α)).
Definition consistency_floor L U := let q := sqrt (L / U) in (2 - q * q) / (1 + q).

(** Not in the paper. G is the area up to z under a price that is raised to L and delayed by ε. *)
Definition delayed_area L ε (price : R → R) z (G : R) :=
  integral (λ t, Rmax L (price (Rmax 0 (t - ε)))) 0 z G.

(** Not in the paper, and called D. In the limit, LA-ECT has earned at least D times the
    prediction by the end of its plateau. *)
Definition reach L U γ := γ + (1 - γ) / r L U.

(** * Beyond the paper *)

(** Perfect frequency predictions (Section 3.1): the total weight at each density. *)
Definition frequencies (I : instance) x :=
  total (λ i, if density i =? x then weight i else 0) (map (λ i, (i, true)) I).

(** LA-ECT with a jump after its plateau, built for a robustness c. The algorithm that runs takes
    a rational target just above the least. *)
Definition is_target L U γ c :=
  1 <= c * (1 - γ) ∧ U / L * Rmax 1 (c * γ / 2) <= (1 + c * γ) * exp (c * (1 - γ) - 1).
Definition jump_level L U γ c (prediction : R) :=
  Rmin (clip L U prediction) (L * exp (c * (1 - γ) - 1)).
Definition jump_start L U γ c (prediction : R) := (1 + ln (jump_level L U γ c prediction / L)) / c.
Definition jump_price L U γ c (prediction : R) z :=
  let d := jump_level L U γ c prediction in
  let start := jump_start L U γ c prediction in
  if z <=? start then Rmax L (L * exp (c * z - 1))
  else if z <=? start + γ then d
  else Rmin U (d * (1 + c * γ) * exp (c * (z - start - γ))).
Definition LA_ECT_Jump L U γ c (prediction : R) := threshold (jump_price L U γ c prediction).

(** Trading in small items is the knapsack with salvage L. See [not_empty_trading]. *)
Definition is_trading_ratio L U α c :=
  1 <= c ∧ (c - 1) * (1 + α * c) * exp (c * (1 - α)) = U / L - 1.
Definition trading_price L U α c z := if z <=? α then c * L else L + (U - L) * exp (c * (z - 1)).
Definition Fair_Trading L U α c := threshold (trading_price L U α c).
