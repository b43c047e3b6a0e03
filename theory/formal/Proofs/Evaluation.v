(** Tactics that evaluate the trusted definitions at numbers, for the goals that
    fairknap.ledger.agreement writes. Each takes a tactic [enclose] that proves inequalities
    between numbers. Enclosures cannot show a tie, so ties are rewritten to rational numbers. *)

From FairKnap.Proofs Require Export Basics.
From FairKnap.Proofs Require Import Prices Curves Ratios Draws Convex Steepest Trading.

(** * Comparisons *)

Lemma if_true {P Q} (test : {P} + {Q}) (a b : R) : ¬ Q → (if test then a else b) = a.
Proof. now destruct test. Qed.

Lemma if_false {P Q} (test : {P} + {Q}) (a b : R) : ¬ P → (if test then a else b) = b.
Proof. now destruct test. Qed.

Lemma not_not (P : Prop) : P → ¬ ¬ P.
Proof. auto. Qed.

(** Put [new] for [old], as [justify] proves them equal. Unlike [rewrite], this compares terms
    only as they are written, and so never unfolds a long numeral. *)
Ltac put new old justify :=
  let same := fresh in
  assert (same : old = new) by justify;
  pattern old; lazymatch goal with |- ?P _ => refine (@eq_ind_r _ new P _ old same) end;
  clear same; cbv beta.

Ltac without_choice x :=
  lazymatch x with
  | context [Rmax] => fail
  | context [Rmin] => fail
  | context [if _ then _ else _] => fail
  | _ => idtac
  end.

(** Try both outcomes of a comparison: first between rational numbers, which is quicker. *)
Ltac compare enclose old a b yes no :=
  first [ put a old ltac:(yes; lra) | put b old ltac:(no; lra)
        | put a old ltac:(yes; enclose) | put b old ltac:(no; enclose) ].

(** Settle one comparison that waits for no other. *)
Ltac choose enclose :=
  match goal with
  | |- context [Rmin ?x ?y] => without_choice (x, y);
      compare enclose (Rmin x y) x y ltac:(apply (Rmin_left x y)) ltac:(apply (Rmin_right x y))
  | |- context [Rmax ?x ?y] => without_choice (x, y);
      compare enclose (Rmax x y) x y ltac:(apply (Rmax_left x y)) ltac:(apply (Rmax_right x y))
  | |- context [if ?test then ?a else ?b] => without_choice test;
      compare enclose (if test then a else b) a b
        ltac:(apply (if_true test a b), not_not)
        ltac:(apply (if_false test a b); lazymatch test with
              | _ <=? _ => apply Rlt_not_le | _ <? _ => apply Rle_not_lt | _ => idtac end)
  end.

(** * Ties *)

Lemma κ_at_top L U γ d : 0 < L <= U → U <= d → κ L U γ d = 1 - γ.
Proof.
  intros H ?. pose proof (r_ge_1 L U H). unfold κ, clip. rewrite Rmin_left, Rmax_right by lra.
  fold (r L U). field. lra.
Qed.

Lemma r_level L : 0 < L → r L L = 1.
Proof. intros. unfold r. replace (L / L) with 1 by (field; lra). rewrite ln_1. ring. Qed.

Lemma reach_at_1 L U : reach L U 1 = 1.
Proof. unfold reach. lra. Qed.

(** If θ is a square, the baseline's price is rational halfway from α to 1. *)
Lemma baseline_halfway L U α z x : 0 < L <= U → 1 / r L U <= α < 1 →
  2 * z = α + 1 → 0 <= x → L * U = x * x → baseline_price L U α z <= x.
Proof.
  intros H Hα Hz ? square. rewrite baseline_price_exp by easy.
  replace (_ * (z - α)) with ((r L U - 1) / 2) by (replace α with (2 * z - 1); [field|]; lra).
  set (root := exp _). apply Rsqr_incr_0_var; [|easy]. unfold Rsqr. rewrite <- square.
  replace (L * root * (L * root)) with (L * L * (root * root)) by ring. unfold root.
  rewrite <- exp_plus, <- double_var, theta_exp by easy. right. field. lra.
Qed.

(** * Formulas *)

(** Leave only arithmetic, exp and ln. *)
Ltac expand enclose :=
  try match goal with |- context [reach ?L ?U 1] =>
    put 1 (reach L U 1) ltac:(apply (reach_at_1 L U)) end;
  cbv beta zeta delta
    [la_ect_price ect_price baseline_price baseline_ratio ℓ reach
     jump_price jump_start jump_level trading_price];
  try match goal with |- context [κ ?L ?U ?γ ?d] =>
    put (1 - γ) (κ L U γ d) ltac:(apply (κ_at_top L U γ d); lra) end;
  cbv beta delta [κ clip];
  try match goal with |- context [r ?L ?U] =>
    constr_eq L U; put 1 (r L U) ltac:(apply (r_level L); lra) end;
  cbv beta delta [r]; repeat choose enclose.

Ltac compare_numbers enclose :=
  cbv beta delta [Φ Rpower];
  lazymatch goal with
  | |- _ = _ => lra
  | |- context [exp] => enclose
  | |- context [ln] => enclose
  | |- _ => first [lra | enclose]
  end.

Ltac inequality enclose := expand enclose; compare_numbers enclose.

(** The two ends of an enclosure stay together, so that its middle is evaluated once. *)
Ltac conjuncts :=
  repeat lazymatch goal with
  | |- _ <= ?x ∧ ?y <= _ => tryif constr_eq x y then fail else split
  | |- _ ∧ _ => split
  end.

Lemma β_between L U α β low high : 0 < L <= U → 0 < α <= 1 → 0 <= high →
  α * low * exp (low * (1 - α)) < U / L < α * high * exp (high * (1 - α)) →
  is_β L U α β → low <= β <= high.
Proof.
  intros H Hα ? ends Hβ. pose proof (β_pos L U α H β (proj1 Hα) Hβ).
  assert (rises : ∀ x y, 0 <= x <= y → α * x * exp (x * (1 - α)) <= α * y * exp (y * (1 - α))).
  { intros x y ?. apply Rmult_le_compat; [nra | left; apply exp_pos | nra | apply exp_mono; nra]. }
  rewrite <- Hβ in ends. pose proof (rises β low). pose proof (rises high β). lra.
Qed.

(** For "β exists, and for each β, ...": show the first, and enclose β for the second. *)
Ltac locate_β low high enclose :=
  split; [apply β_exists; lra|]; intros β equation;
  assert (low <= β <= high)
    by (refine (β_between _ _ _ _ _ _ _ _ _ _ equation); [lra | lra | lra | split; enclose]).

(** The trading ratio lies between two numbers at which its equation errs in opposite ways. *)
Lemma trading_ratio_between L U α low high : 0 <= α <= 1 → 1 <= low < high →
  let reached c := (c - 1) * (1 + α * c) * exp (c * (1 - α)) in
  reached low < U / L - 1 < reached high →
  (∃ c, is_trading_ratio L U α c) ∧ ∀ c, is_trading_ratio L U α c → low <= c <= high.
Proof.
  intros Hα ? reached ends. split.
  - destruct (IVT (λ c, reached c - (U / L - 1)) low high) as (c & ? & ?); try lra.
    + unfold reached. reg.
    + exists c. split; [lra|]. fold (reached c). lra.
  - assert (rises : ∀ x y, 1 <= x <= y → reached x <= reached y).
    { intros x y ?. apply Rmult_le_compat; [| left; apply exp_pos | | apply exp_mono; nra].
      - apply Rmult_le_pos; nra.
      - apply Rmult_le_compat; nra. }
    intros c [? Hc]. fold (reached c) in Hc.
    pose proof (rises c low). pose proof (rises high c). lra.
Qed.

(** As [locate_β], for the trading ratio. *)
Ltac locate_c low high enclose :=
  lazymatch goal with |- (∃ c, is_trading_ratio ?L ?U ?α c) ∧ _ =>
    destruct (trading_ratio_between L U α low high) as [some between];
    [lra | lra | split; enclose | split; [exact some|]];
    intros c equation; pose proof (between c equation); clear some between
  end.

(** For "∃ G, delayed_area ... G ∧ ...": put the closed form for G. *)
Ltac integrate :=
  eexists; split;
  [ lazymatch goal with
    | |- delayed_area _ _ (Φ _ _) _ _ => apply zcl_area
    | |- delayed_area _ _ (baseline_price _ _ 1) _ _ => apply baseline_area_at_1
    | |- delayed_area _ _ (baseline_price _ _ _) _ _ => apply baseline_area
    | |- delayed_area _ _ (ect_price _ _ _ _) _ _ => apply ect_area; [.. | assumption]
    | |- delayed_area _ _ (λ _, _ * exp _) (r ?L ?U / _ - _) _ => apply (steepest_area L U)
    | |- delayed_area _ _ (trading_price _ _ _ _) _ _ =>
        apply trading_delayed_area; [| | assumption | |]
    | |- _ => apply la_ect_area
    end
  | cbv beta iota delta [shape_potential area curve flat rate span
                         zcl_shape baseline_shape ect_shape la_ect_shape steepest
                         trading_area splice through] ].

(** A conjunction of inequalities, areas, and conditions that fail. *)
Ltac evaluate enclose :=
  conjuncts;
  lazymatch goal with
  | |- ∃ _, _ => integrate; evaluate enclose
  | |- 1 / r _ _ <= _ <= _ => split; inequality enclose
  | |- ¬ _ < _ => apply Rle_not_lt; inequality enclose
  | |- ¬ _ <= _ => apply Rlt_not_le; inequality enclose
  | |- ¬ (_ ∧ _) =>
      apply Classical_Prop.or_not_and; first [left; evaluate enclose | right; evaluate enclose]
  | |- _ => inequality enclose
  end.

(** * Runs *)

(** From utilization z, a price gives these answers to these items. *)
Inductive answers (price : R → R) (z : R) : instance → marked → Prop :=
  | no_items : answers price z [] []
  | too_heavy x w I P : 1 < z + w →
      answers price z I P → answers price z (Item x w :: I) ((Item x w, false) :: P)
  | too_cheap x w I P : x < price z →
      answers price z I P → answers price z (Item x w :: I) ((Item x w, false) :: P)
  | taken x w I P : z + w <= 1 → price z <= x →
      answers price (z + w) I P → answers price z (Item x w :: I) ((Item x w, true) :: P).

Lemma answers_run price I P : answers price 0 I P → run price I = rev P.
Proof.
  unfold run. rewrite <- (app_nil_r (rev P)). assert (start : used [] = 0) by reflexivity.
  intros H. revert start. generalize ([] : marked).
  induction H; intros h <-; [reflexivity | simpl; rewrite <- app_assoc; simpl ..].
  1, 2: rewrite (proj2 (accepts_false _ _ _)) by auto.
  3: rewrite (proj2 (accepts_true _ _ _)) by auto.
  all: apply IHanswers; rewrite used_cons; simpl; ring.
Qed.

Lemma Φ_below_U L U z x : 0 < L <= U → z <= 1 → U <= x → Φ L U z <= x.
Proof. intros H ?%(Φ_le_U L U H). lra. Qed.

(** That an item meets the price, perhaps exactly. *)
Ltac meets enclose :=
  match goal with
  | |- baseline_price ?L ?U ?α ?z <= _ =>
      assert (z <= α) by lra; apply Rle_trans with L; [apply baseline_price_le_L|];
      conjuncts; try lra; split; inequality enclose
  | |- baseline_price _ _ ?α ?z <= _ =>
      assert (2 * z = α + 1) by lra; apply baseline_halfway; [lra | | lra ..];
      split; inequality enclose
  | |- _ => expand enclose;
      match goal with
      | |- Φ ?L ?U ?z <= ?x => apply (Φ_below_U L U z x); lra
      | |- _ => compare_numbers enclose
      end
  end.

(** Check the answers one by one, or find them if they are not given. *)
Ltac answer misses reaches :=
  repeat lazymatch goal with
  | |- answers ?price ?z [] _ => apply (no_items price z)
  | |- answers ?price ?z (Item ?x ?w :: ?I) _ => first
      [ refine (taken price z x w I _ _ _ _); [lra | reaches |]
      | refine (too_heavy price z x w I _ _ _); [lra|]
      | refine (too_cheap price z x w I _ _ _); [misses|] ]
  end.

(** For "∀ f, E A I f = f (rev P)", where A is a threshold algorithm. *)
Ltac replay enclose :=
  intros f; cbv beta delta [Constant ZCL Baseline ECT LA_ECT];
  refine (eq_trans (E_threshold _ _ f) (f_equal f (answers_run _ _ _ _)));
  answer ltac:(inequality enclose) ltac:(idtac; meets enclose).

(** * Packings and d* *)

(** Whatever is taken of I beside a weight z and a value v is worth at most [best], if it fits. *)
Fixpoint none_beats (best z v : R) (I : instance) : Prop :=
  match I with
  | [] => 1 < z ∨ v <= best
  | i :: rest => none_beats best (z + weight i) (v + value i) rest ∧ none_beats best z v rest
  end.

Lemma optimal_by_search I P : packing I P → none_beats (earned P) 0 0 I → optimal I P.
Proof.
  intros ? H. split; [easy|]. intros Q [<- ?].
  enough (∀ z v, none_beats (earned P) z v (map fst Q) → 1 < z + used Q ∨ v + earned Q <= earned P)
    as search by (apply search in H; lra).
  clear. generalize (earned P). unfold used, earned.
  induction Q as [|[i []] Q IH]; simpl; intros best z v; [|intros [?%IH _] | intros [_ ?%IH]]; lra.
Qed.

(** Above d, only the items denser than d count. *)
Lemma critical_by_sums L U σ P d : Forall (λ i, 0 <= value i) (map fst P) → L <= d <= U →
  σ * earned P <= value_from d P →
  U <= d ∨ total (λ i, if d <? density i then value i else 0) P < σ * earned P →
  critical L U σ P d.
Proof.
  rewrite Forall_forall. intros positive ? ? [?|short]; repeat split; try lra; intros x ?; [lra|].
  apply Rlt_not_le, Rle_lt_trans with (2 := short), total_le. intros i ?%positive. cases; lra.
Qed.

Ltac sums :=
  cbv beta iota delta
    [none_beats value_from used earned total value density weight accepted ends_in rev app map fst].

(** For "let P := ... in optimal I P ∧ critical ... P d ∧ ...". *)
Ltac check_packing enclose :=
  cbv zeta; conjuncts;
  lazymatch goal with
  | |- optimal _ _ => apply optimal_by_search; [split; [reflexivity|]|]; sums; conjuncts; lra
  | |- critical _ _ _ _ _ =>
      apply critical_by_sums;
      [ sums; repeat (apply Forall_cons; [lra|]); apply Forall_nil
      | lra
      | sums; inequality enclose
      | first [left; lra | right; sums; inequality enclose] ]
  end.

(** * ZCL-Randomized *)

Lemma randomized_at_numbers L U A I cuts : is_ZCL_Randomized L U A → 0 < L <= U →
  ascending L cuts U → Forall (λ i, In (density i) cuts ∧ density i <= U ∧ 0 < weight i <= 1) I →
  ∀ f, E A I f = over_gaps L U (λ φ, f (run (λ _, φ) I)) 0 cuts.
Proof.
  rewrite Forall_forall. intros HA H sorted items f. apply randomized_sum; auto.
  - intros i (?%(ascending_range _ _ _ sorted) & ? & ?)%items. lra.
  - intros i ?%items. tauto.
Qed.

(** Record that each expectation on I is a finite sum over the runs that the draws give. *)
Ltac sum_over_draws drawn I cuts :=
  let law := fresh in
  unshelve epose proof (randomized_at_numbers _ _ _ I cuts drawn _ _ _) as law;
  [ lra
  | cbn [ascending]; lra
  | repeat (apply Forall_cons; [cbn [density weight In]; split; [auto 20 | lra]|]); apply Forall_nil
  | cbn [over_gaps] in law;
    repeat match type of law with context [run ?price I] =>
      let known := fresh in
      eassert (known : answers price 0 I _) by answer ltac:(lra) ltac:(lra);
      lazymatch type of known with answers _ _ _ ?P =>
        revert law; put (rev P) (run price I) ltac:(exact (answers_run _ _ _ known))
      end;
      clear known; intros law
    end ].

(** For "some A is ZCL-Randomized, and for each such A, ...". The cuts are the densities, sorted. *)
Ltac average cuts enclose :=
  split; [apply randomized_exists; lra|]; intros A drawn; unfold ALG;
  repeat match goal with |- context [E A ?I] =>
    lazymatch goal with _ : ∀ f, E A I f = _ |- _ => fail | _ => sum_over_draws drawn I cuts end
  end;
  conjuncts;
  repeat match goal with law : ∀ f, E A ?I f = _ |- context [E A ?I ?f] =>
    lazymatch type of (law f) with ?old = ?new => put new old ltac:(exact (law f)) end
  end;
  clear; sums; repeat choose enclose; unfold draw_cdf; inequality enclose.
