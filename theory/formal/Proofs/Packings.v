(** Offline packings: the optimum and its d* exist, and what they are on floods of equal items. *)

From Coq Require Import Classical_Prop.
From FairKnap.Proofs Require Import Basics.

(** * The optimum and d* exist *)

Lemma finite_maximum {X} (ok : X → Prop) (f : X → R) (l : list X) x : ok x →
  ∃ best, ok best ∧ ∀ y, In y l → ok y → f y <= f best.
Proof.
  intros Hx. induction l as [|a l (best & Hbest & IH)]; [now exists x|].
  destruct (classic (ok a ∧ f best < f a)) as [[Ha better] | worse].
  - exists a. split; auto. intros y [<- | Hy] Hok; [|specialize (IH y Hy Hok)]; lra.
  - exists best. split; auto. intros y [<- | Hy] Hok; auto. apply Rnot_lt_le. tauto.
Qed.

(** Take all of I, or none of it. *)
Definition mark (taken : bool) (I : instance) : marked := map (λ i, (i, taken)) I.

Lemma mark_items t I : map fst (mark t I) = I.
Proof. induction I; simpl; congruence. Qed.

Lemma total_none f I : total f (mark false I) = 0.
Proof. induction I; simpl; lra. Qed.

Lemma packing_none I : packing I (mark false I).
Proof. split; [apply mark_items | unfold used; rewrite total_none; lra]. Qed.

Lemma finitely_many_markings (I : instance) : ∃ l, ∀ P : marked, map fst P = I → In P l.
Proof.
  induction I as [|i I [l IH]].
  - exists [[]]. intros P ->%map_eq_nil. now left.
  - exists (map (cons (i, true)) l ++ map (cons (i, false)) l).
    intros [|[j t] P] [= -> HP]. apply in_or_app. destruct t; auto using in_map.
Qed.

Lemma optimal_exists I : ∃ P, optimal I P.
Proof.
  destruct (finitely_many_markings I) as [l all].
  destruct (finite_maximum (packing I) earned l _ (packing_none I)) as (P & HP & best).
  exists P. split; auto. intros Q HQ. apply best; auto. apply all, HQ.
Qed.

Lemma value_from_lowest L U ε P : Ω L U ε (map fst P) → value_from L P = earned P.
Proof. intros H. apply total_ext. intros i Hi%H. cases; lra. Qed.

(** d* is the largest density that reaches σ, or U. Any x has the same ρ as the next one up. *)
Lemma critical_exists L U ε σ P : 0 < L <= U → σ <= 1 → Ω L U ε (map fst P) →
  ∃ d, critical L U σ P d.
Proof.
  intros HL Hσ HP. set (candidates := U :: map density (map fst P)).
  destruct (finite_maximum (λ x, L <= x <= U ∧ σ * earned P <= value_from x P) (λ x, x)
    candidates L) as (d & [Hd reached] & largest).
  { rewrite (value_from_lowest _ _ _ _ HP). destruct (total_bounds L U ε P) as [? [? _]]; try easy.
    assert (0 <= earned P) by nra. nra. }
  exists d. split; [|split]; auto. intros x Hx reached_x.
  destruct (finite_maximum (λ y, In y candidates ∧ x <= y <= U) Ropp candidates U)
    as (y & [Hin Hy] & next); [split; [now left | lra]|].
  enough (same : value_from y P = value_from x P).
  { enough (y <= d) by lra. apply largest; auto. lra. }
  apply total_ext. intros i Hi. pose proof (HP i Hi). cases; try lra.
  assert (In (density i) candidates) by (right; now apply in_map).
  enough (- density i <= - y) by lra. apply next; intuition.
Qed.

(** * Floods *)

(** n items of density x and weight w. *)
Definition flood (x w : R) (n : nat) : instance := repeat (Item x w) n.

Lemma flood_last x w n : flood x w (S n) = flood x w n ++ [Item x w].
Proof. apply repeat_cons. Qed.

(** Some number of them weighs s, to within one item. *)
Lemma round_up w m s : 0 < w → 0 <= s <= INR m * w → ∃ k, (k <= m)%nat ∧ s <= INR k * w <= s + w.
Proof.
  intros Hw. induction m as [|m IH]; intros Hs; [exists O; split; [easy | simpl in *; lra]|].
  destruct (s <=? INR m * w).
  - destruct IH as (k & ? & ?); [lra|]. exists k. auto.
  - exists (S m). split; auto. rewrite S_INR in *. lra.
Qed.

(** A marking of equal items is described by how many it takes, and any number can be taken. *)
Lemma repeat_marking i n P : map fst P = repeat i n →
  ∃ k, (k <= n)%nat ∧ ∀ f, total f P = INR k * f i.
Proof.
  revert P. induction n as [|n IH]; intros [|[j t] P] [=].
  - exists O. split; auto. intros. simpl. lra.
  - subst j. destruct (IH P) as (k & ? & count); auto. exists (if t then S k else k).
    split; [destruct t; lia|]. intros f. cbn [total]. rewrite count.
    destruct t; rewrite ?S_INR; lra.
Qed.

Lemma repeat_take i n k : (k <= n)%nat →
  ∃ P, map fst P = repeat i n ∧ ∀ f, total f P = INR k * f i.
Proof.
  intros H. exists (repeat (i, true) k ++ mark false (repeat i (n - k))). split.
  - rewrite map_app, mark_items. replace n with (k + (n - k))%nat at 2 by lia.
    rewrite repeat_app. f_equal. clear. induction k; simpl; congruence.
  - intros f. rewrite total_app, total_repeat, total_none. lra.
Qed.

Lemma two_repeats_marking i j n m P : map fst P = repeat i n ++ repeat j m →
  ∃ a b, (a <= n)%nat ∧ (b <= m)%nat ∧ ∀ f, total f P = INR a * f i + INR b * f j.
Proof.
  intros (P1 & P2 & -> & (a & ? & H1)%repeat_marking & (b & ? & H2)%repeat_marking)%map_eq_app.
  exists a, b. repeat split; auto. intros. now rewrite total_app, H1, H2.
Qed.

Lemma two_repeats_take i j n m a b : (a <= n)%nat → (b <= m)%nat →
  ∃ P, map fst P = repeat i n ++ repeat j m ∧ ∀ f, total f P = INR a * f i + INR b * f j.
Proof.
  intros (P1 & <- & H1)%(repeat_take i) (P2 & <- & H2)%(repeat_take j).
  exists (P1 ++ P2). split; [apply map_app|]. intros. now rewrite total_app, H1, H2.
Qed.

(** A knapsack holds m items. Beside a flood of x that could fill it come k ≤ m items of y. *)
Section TwoFloods.
  Variables (x y w : R) (m n k : nat) (I : instance).
  Hypothesis unit_weight : INR m * w = 1.
  Hypothesis counts : (k <= m <= n)%nat.
  Hypothesis either_order : I = flood x w n ++ flood y w k ∨ I = flood y w k ++ flood x w n.

  Lemma two_floods_packing : ∃ P, packing I P ∧ earned P = x + (y - x) * (INR k * w).
  Proof.
    assert (∃ P, map fst P = I ∧
      ∀ f, total f P = INR (m - k) * f (Item x w) + INR k * f (Item y w)) as (P & HP & count).
    { destruct either_order as [-> | ->]; [|setoid_rewrite Rplus_comm];
        apply two_repeats_take; lia. }
    exists P. unfold packing, used, earned. rewrite !count, minus_INR by lia. unfold value. simpl.
    repeat split; auto; [lra|]. apply (f_equal (Rmult x)) in unit_weight. lra.
  Qed.

  (** Every optimum takes all of y, and fills up with x. *)
  Lemma two_floods_optimum P : 0 < x < y → optimal I P →
    ∀ f, total f P = (INR m - INR k) * f (Item x w) + INR k * f (Item y w).
  Proof.
    intros Hxy [[HP fits] best]. destruct two_floods_packing as (Q & HQ%best & worth).
    assert (∃ a b, (b <= k)%nat ∧ ∀ f, total f P = INR a * f (Item x w) + INR b * f (Item y w))
      as (a & b & Hb%le_INR & count).
    { destruct either_order as [-> | ->]; apply two_repeats_marking in HP as (a & b & ? & ? & ?);
        [exists a, b | exists b, a; setoid_rewrite Rplus_comm]; auto. }
    rewrite worth in HQ. unfold used, earned in *. rewrite count in *. unfold value in HQ.
    simpl in *. pose proof (pos_INR m). assert (0 < w) by nra.
    assert (INR b * w <= INR k * w) by nra. assert (INR k * w <= INR b * w) by nra.
    assert (Hk : INR b = INR k) by nra. rewrite Hk in *.
    assert (1 <= INR a * w + INR k * w) by nra. assert (Ha : INR a = INR m - INR k) by nra.
    intros f. now rewrite count, Ha.
  Qed.
End TwoFloods.

(** * Instances exist *)

Lemma right_for_all_top L U ε σ I : 0 < L <= U → σ <= 1 → Ω U U ε I → right_for_all L U σ I U.
Proof.
  intros HL Hσ HI P [[<- _] _]. split; [lra|]. split; [|intros; lra].
  rewrite (value_from_lowest _ _ _ _ HI).
  destruct (total_bounds U U ε P) as [? [? _]]; auto; [lra|]. assert (0 <= earned P) by nra. nra.
Qed.

Theorem not_empty_instances_proved : not_empty_instances.
Proof.
  intros L U ε σ HL Hε Hσ. split.
  - intros n. exists (flood U ε n), U. split; [apply repeat_length|].
    split; [|apply right_for_all_top with ε]; try apply Ω_repeat; lra.
  - intros I HI. destruct (optimal_exists I) as [P HP].
    destruct (critical_exists L U ε σ P) as [d Hd]; try lra; [now destruct HP as [[-> _] _]|].
    now exists d, P.
Qed.
