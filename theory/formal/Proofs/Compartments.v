(** An unfair algorithm whose consistency is below the printed bound of Theorem 4.13.

    At L = 1, U = 2500 and γ = 1 the bound is above 1.96. Three compartments achieve 1.956. *)

From FairKnap.Proofs Require Import Basics Ratios Consistency.

Local Notation ε := (1 / 100000).
Local Notation markup := (21 / 20).
Local Notation middle_room := (11 / 20).
Local Notation high_room := (1 / 4).

(** * The algorithm *)

(** Densities below the prediction d go to ZCL in the low compartment. That is a fifth of the
    knapsack, so ZCL sees them five times as heavy. Densities of at least 1.05·d fill the high
    compartment. The others, and what overflows from there, fill the middle. *)
Record store := Store { low : marked; middle : marked; high : marked }.

Definition enlarged (i : item) := Item (density i) (5 * weight i).

Definition offer d (s : store) (i : item) :=
  let in_low := accepts (Φ 1 2500) (used (low s)) (enlarged i) in
  let try_middle :=
    if used (middle s) + weight i <=? middle_room
    then Store (low s) ((i, true) :: middle s) (high s) else s in
  if density i <? d then Store ((enlarged i, in_low) :: low s) (middle s) (high s)
  else if density i <? markup * d then try_middle
  else if used (high s) + weight i <=? high_room
  then Store (low s) (middle s) ((i, true) :: high s) else try_middle.

Definition stored d (I : instance) := fold_left (offer d) I (Store [] [] []).
Definition load s := used (low s) / 5 + used (middle s) + used (high s).
Definition holdings s := earned (low s) / 5 + earned (middle s) + earned (high s).

(** An item is accepted iff some compartment takes it. *)
Definition Compartments d : algorithm :=
  λ h i, let s := stored d (rev (map fst h)) in if load s <? load (offer d s i) then 1 else 0.

Lemma stored_last d I i : stored d (I ++ [i]) = offer d (stored d I) i.
Proof. apply fold_left_app. Qed.

(** Split on where the item goes. *)
Local Ltac placements :=
  unfold offer; repeat destruct (density _ <? _); cases;
  cbn [low middle high]; rewrite ?used_cons, ?earned_cons; unfold value.

Lemma rooms_are_kept d I : let s := stored d I in
  used (low s) <= 1 ∧ used (middle s) <= middle_room ∧ used (high s) <= high_room.
Proof.
  cbv zeta. induction I as [|i I IH] using rev_ind; [cbn; lra|].
  rewrite stored_last. placements; try lra.
  destruct (accepts _ _ _) eqn:answer; [apply accepts_true in answer|]; lra.
Qed.

Lemma taken_or_left d s i : let s' := offer d s i in
  load s' = load s + weight i ∧ holdings s' = holdings s + value i ∨
  load s' = load s ∧ holdings s' = holdings s.
Proof.
  unfold load, holdings. cbv zeta. placements; try lra.
  destruct (accepts _ _ _); cbn [enlarged density weight]; lra.
Qed.

Lemma holdings_are_earned d I : Ω 1 2500 ε I → holdings (stored d I) <= ALG (Compartments d) I.
Proof.
  intros HI. rewrite <- (E_from_const (Compartments d) [] I (holdings _)).
  apply (E_from_le (λ h, let s := stored d (rev (map fst h)) in
                         used h = load s ∧ earned h = holdings s)); cbv zeta.
  - unfold load, holdings. cbn. lra.
  - intros h i Hi%HI Hh. cbn [map fst rev]. rewrite !used_cons, !earned_cons.
    pose proof (rooms_are_kept d (rev (map fst h) ++ [i])) as rooms.
    unfold chance, Compartments. rewrite stored_last in *. set (s := stored d _) in *.
    assert (load (offer d s i) <= 1) by (cbv zeta in rooms; unfold load; lra).
    destruct (taken_or_left d s i); cases; rewrite ?clip_id; lra.
  - intros h [_ ->] ->. rewrite app_nil_r, rev_involutive. lra.
Qed.

(** * The middle and high compartments *)

Lemma held_items_are_dense d I : Ω 1 2500 ε I → let s := stored d I in
  (0 <= used (middle s) ∧ d * used (middle s) <= earned (middle s)) ∧
  (0 <= used (high s) ∧ markup * d * used (high s) <= earned (high s)).
Proof.
  cbv zeta. induction I as [|i I IH] using rev_ind; [cbn; lra|].
  intros [[? ?]%IH [Hi _]%Ω_cons]%Ω_app. rewrite stored_last.
  placements; split; try assumption; nra.
Qed.

(** A dense item is lost only once the middle is full, and spills only once the top is. *)
Lemma dense_items_are_stored d P : Ω 1 2500 ε (map fst P) → 0 < d →
  let s := stored d (map fst P) in
  (value_from d P <= earned (high s) + earned (middle s) ∨ middle_room < used (middle s) + ε) ∧
  (value_from (markup * d) P <= earned (high s) ∨ high_room < used (high s) + ε).
Proof.
  cbv zeta. unfold value_from. induction P as [|[i t] P IH] using rev_ind; [cbn; lra|].
  rewrite map_app. intros [HP [Hi _]%Ω_cons]%Ω_app Hd. destruct (IH HP Hd) as [lost spilt].
  cbn [map fst] in *. rewrite stored_last, !total_app. cbn [total].
  set (f := total _ P) in lost |- *. set (g := total _ P) in spilt |- *.
  assert (0 <= density i * weight i) by nra. clear IH.
  split; [clear spilt | clear lost]; placements; destruct t; lra.
Qed.

(** * The exchange argument *)

(** The weight of the items of density at least x that P leaves out. *)
Definition left_out x (P : marked) :=
  total (λ i, if x <=? density i then weight i else 0) (map (λ it, (fst it, negb (snd it))) P).

Lemma weights_nonneg L U δ d x P : Ω L U δ (map fst P) → 0 <= weight_upto d P ∧ 0 <= left_out x P.
Proof.
  unfold weight_upto, left_out. induction P as [|[i t] P IH]; cbn; [lra|].
  intros [Hi H%IH]%Ω_cons. destruct t; cbn; cases; lra.
Qed.

(** Drop a weight of about a at densities up to d, and add about b at densities from x. *)
Lemma exchange L U δ d x P : 0 < d < x → Ω L U δ (map fst P) →
  ∀ a b, - δ <= a <= weight_upto d P → - δ <= b <= left_out x P →
  ∃ Q, map fst Q = map fst P ∧ used Q <= used P - a + (b + δ) ∧
       earned P - d * (a + δ) + x * b <= earned Q.
Proof.
  intros Hd. induction P as [|[i t] P IH]; [intros; exists []; cbn in *; repeat split; nra|].
  intros [Hi HP]%Ω_cons a b. specialize (IH HP). pose proof (weights_nonneg _ _ _ d x _ HP).
  cbn [fst] in Hi. unfold weight_upto, left_out. cbn [map total fst snd].
  fold (weight_upto d P) (left_out x P). intros Ha Hb.
  assert (move : t = true ∧ density i <= d ∧ 0 < a ∨ t = false ∧ x <= density i ∧ 0 < b ∨
                 a <= weight_upto d P ∧ b <= left_out x P).
  { revert Ha Hb. destruct t; cbn [negb]; cases; intros; try (right; right; lra);
      [destruct (Rlt_dec 0 a) | destruct (Rlt_dec 0 b)]; auto; right; right; lra. }
  destruct move as [(-> & ? & ?) | [(-> & ? & ?) | ?]]; cbn [negb] in *.
  - destruct (IH (a - weight i) b) as (Q & <- & ? & ?); [revert Ha; cases; lra | lra |].
    exists ((i, false) :: Q). rewrite !used_cons, !earned_cons. unfold value. repeat split; nra.
  - destruct (IH a (b - weight i)) as (Q & <- & ? & ?); [lra | revert Hb; cases; lra |].
    exists ((i, true) :: Q). rewrite !used_cons, !earned_cons. unfold value. repeat split; nra.
  - destruct (IH a b) as (Q & <- & ? & ?); [lra.. |].
    exists ((i, t) :: Q). rewrite !used_cons, !earned_cons. repeat split; lra.
Qed.

(** What the high compartment holds is either left out by P or takes up room in it. *)
Lemma high_items_compete d P : 0 < d → Ω 1 2500 ε (map fst P) →
  weight_upto d P + used (high (stored d (map fst P))) <= used P + left_out (markup * d) P.
Proof.
  intros Hd. unfold weight_upto, left_out. unfold used at 2.
  induction P as [|[i t] P IH] using rev_ind; [cbn; lra|].
  rewrite !map_app. intros [HP%IH [Hi _]%Ω_cons]%Ω_app. clear IH.
  cbn [map fst snd] in *. rewrite stored_last, !total_app. cbn [total].
  placements; destruct t; cbn [negb]; lra.
Qed.

(** With the top full, an optimal packing has little room for densities up to d. *)
Lemma crowded_out d I P : 0 < d → Ω 1 2500 ε I → optimal I P →
  high_room < used (high (stored d I)) + ε → weight_upto d P <= 751 / 1000.
Proof.
  intros Hd HI [[<- fits] best] full. apply Rnot_lt_le. intros much.
  pose proof (high_items_compete d P Hd HI).
  destruct (exchange 1 2500 ε d (markup * d) P) with (a := 9 / 10000 + ε) (b := 9 / 10000)
    as (Q & same & ? & ?); [easy || lra .. |].
  assert (earned Q <= earned P) by (apply best; split; [easy | lra]). lra.
Qed.

(** * The low compartment *)

(** The part of a packing that lies below d, as ZCL sees it. *)
Definition below d : marked → marked :=
  flat_map (λ it, if density (fst it) <? d then [(enlarged (fst it), snd it)] else []).

Lemma low_is_a_run d P : low (stored d (map fst P)) = run (Φ 1 2500) (map fst (below d P)).
Proof.
  unfold below. induction P as [|[i t] P IH] using rev_ind; [reflexivity|].
  rewrite flat_map_app, !map_app. cbn [map flat_map fst snd]. rewrite stored_last.
  placements; cbn [map app fst]; rewrite ?run_last, ?app_nil_r, IH; reflexivity.
Qed.

Lemma below_fills_five d P : Ω 1 2500 ε (map fst P) →
  Ω 1 2500 (5 * ε) (map fst (below d P)) ∧ used (below d P) <= 5 * used P ∧
  earned (below d P) = 5 * (earned P - value_from d P).
Proof.
  unfold value_from. induction P as [|[i t] P IH]; [split; [apply Ω_nil | cbn; lra]|].
  intros [Hi (HP & ? & ?)%IH]%Ω_cons. cbn [below flat_map total fst snd] in *. fold (below d P).
  cases; try lra; cbn [app map fst]; rewrite ?Ω_cons, !used_cons, !earned_cons;
    change (value (enlarged i)) with (density i * (5 * weight i));
    change (value i) with (density i * weight i); cbn [enlarged density weight];
    repeat match goal with |- _ ∧ _ => split end; try assumption; destruct t; lra.
Qed.

Lemma r_is_small : r 1 2500 <= 8865 / 1000.
Proof.
  set (y := 100768 / 100000). enough (ln (2500 / 1) <= 1024 * (y - 1)) by (unfold r, y in *; lra).
  assert (power : ∀ a t, 0 <= a <= exp t → a ^ 32 <= exp (32 * t)).
  { intros a t Ha. replace (exp (32 * t)) with (exp t ^ 32); [now apply pow_incr|].
    rewrite <- Rpower_pow by apply exp_pos. unfold Rpower. now rewrite ln_exp, INR_IZR_INZ. }
  rewrite <- ln_exp. apply ln_mono. split; [lra|].
  replace (1024 * (y - 1)) with (32 * (32 * (y - 1))) by ring.
  apply Rle_trans with ((1277 / 1000) ^ 32), power; [lra | split; [lra|]].
  apply Rle_trans with (y ^ 32), power; pose proof (exp_ineq1_le (y - 1)); unfold y in *; lra.
Qed.

Lemma zcl_against_five P : Ω 1 2500 (5 * ε) (map fst P) → used P <= 5 →
  225 / 10000 * earned P <= earned (run (Φ 1 2500) (map fst P)).
Proof.
  intros HP fits. assert (HL : 0 < 1 <= 2500) by lra.
  pose proof (zcl_bound 1 2500 (5 * ε) 5 P HL ltac:(lra) ltac:(lra) HP fits) as bound.
  pose proof r_is_small. pose proof (r_ge_1 _ _ HL).
  assert (0 <= earned P) by (pose proof (total_bounds _ _ _ _ Rlt_0_1 HP); lra).
  apply Rmult_le_reg_l with (5 * r 1 2500); nra.
Qed.

(** * The three cases: nothing dense is lost, the middle alone is full, or both are *)

Lemma packing_below_markup d P : 0 < d → Ω 1 2500 ε (map fst P) →
  earned P <= value_from (markup * d) P + markup * d * used P.
Proof.
  intros Hd HP. unfold used, value_from. rewrite <- total_scale, <- total_plus.
  apply total_le. intros i Hi%HP. unfold value. cases; nra.
Qed.

Theorem compartments_consistent :
  consistent 1 2500 ε (right_for_some 1 2500 (1 / 2)) (1956 / 1000) Compartments.
Proof.
  intros d I Q (HI & P & HP & right_) HQ. assert (Hd : 0 < d) by (destruct right_; lra).
  pose proof (crowded_out d I P Hd HI HP) as crowded.
  pose proof (holdings_are_earned d I HI) as gain.
  destruct HP as [[<- fits] best]. apply best in HQ. clear best. unfold holdings in gain.
  pose proof (much_below 1 2500 ε (1 / 2) P d Rlt_0_1 ltac:(lra) HI right_) as small.
  destruct right_ as (_ & half & _). pose proof (packing_below_markup d P Hd HI) as capped.
  destruct (below_fills_five d P HI) as (Hlow & five & sparse).
  pose proof (zcl_against_five _ Hlow ltac:(lra)) as share. rewrite <- low_is_a_run in share.
  assert (0 <= earned (below d P)) by (pose proof (total_bounds _ _ _ _ Rlt_0_1 Hlow); lra).
  destruct (held_items_are_dense d _ HI) as [[_ in_middle] [some in_high]].
  assert (0 <= earned (high (stored d (map fst P)))) by (clear - Hd in_high some; nra).
  destruct (dense_items_are_stored d P HI Hd) as [[kept | middle_full] top]; [lra|].
  assert (d * (middle_room - ε) <= earned (middle (stored d (map fst P))))
    by (clear - Hd in_middle middle_full; nra).
  assert (d * used P <= d) by (clear - Hd fits; nra). destruct top as [kept | top_full]; [lra|].
  specialize (crowded top_full). assert (earned P <= 2 * (751 / 1000) * d)
    by (clear - Hd crowded small; nra).
  assert (markup * d * (high_room - ε) <= earned (high (stored d (map fst P))))
    by (clear - Hd in_high top_full; nra).
  lra.
Qed.

Theorem thm_4_13b_any_algorithm_refuted : ¬ thm_4_13b_any_algorithm.
Proof.
  intros floor. assert (beaten : consistency_floor 1 2500 <= 1956 / 1000).
  { apply (floor 1 2500 1) with (A := Compartments); try lra.
    intros c Hc. exists ε. split; [lra|]. intros d I P HI HP.
    pose proof (compartments_consistent d I P HI HP).
    pose proof (ALG_nonneg _ _ _ (Compartments d) I Rlt_0_1 (proj1 HI)). nra. }
  revert beaten. unfold consistency_floor.
  replace (1 / 2500) with (1 / 50 * (1 / 50)) by lra. rewrite sqrt_square by lra.
  replace (_ / (1 + 1 / 50)) with (4999 / 2550) by field. lra.
Qed.
