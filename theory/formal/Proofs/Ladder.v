(** The ladder: instances of rising density on which any α-CTIF algorithm, randomized or not, buys
    its whole window at one rung. The result, [ladder], is a set of linear inequalities on expected
    purchases. It holds for any objective that pays g(density) for each unit of weight.

    Let v be the lowest rung with p(v) > 0. Below v nothing is bought in the window. From v on, a
    flood of v comes before each item, so long that the item almost never ends in the window. *)

From FairKnap.Proofs Require Import Basics Packings.

(** The objective. The knapsack's own, [earned], is [gain (λ x, x)]. *)
Definition gain (g : R → R) := total (λ i, g (density i) * weight i).

(** [full x I P]: P packs I, and fills the knapsack with density x. *)
Definition full x (I : instance) (P : marked) := packing I P ∧ ∀ g, gain g P = g x.

(** [offers I i n]: one can pick n copies of i from I. *)
Definition offers (I : instance) (i : item) (n : nat) :=
  ∃ P, map fst P = I ∧ ∀ f, total f P = INR n * f i.

Lemma offers_none I i : offers I i 0.
Proof.
  exists (mark false I). split; [apply mark_items | intros; rewrite total_none; simpl; ring].
Qed.

Lemma offers_more I J i n : offers I i n → offers ((I ++ J) ++ [i]) i (S n).
Proof.
  intros (P & <- & HP). destruct (offers_none J i) as (Q & <- & HQ).
  exists ((P ++ Q) ++ [(i, true)]). split; [now rewrite !map_app|].
  intros f. rewrite !total_app, HP, HQ, S_INR. simpl. ring.
Qed.

Lemma offers_full I x w m : INR m * w = 1 → offers I (Item x w) m → ∃ P, full x I P.
Proof.
  intros Hm (P & ? & HP). exists P. unfold full, packing, used, gain.
  repeat split; auto; intros; rewrite HP; simpl; [lra|].
  transitivity (g x * (INR m * w)); [ring | rewrite Hm; ring].
Qed.

Lemma finite_dependent_choice {T} (start : T) (good : nat → T → Prop)
    (step : nat → T → T → Prop) n :
  good 0%nat start → (∀ j s, (j < n)%nat → good j s → ∃ s', good (S j) s' ∧ step j s s') →
  ∃ f, f 0%nat = start ∧ good n (f n) ∧ ∀ j, (j < n)%nat → step j (f j) (f (S j)).
Proof.
  intros Hstart. induction n as [|n IH]; intros Hnext.
  - exists (λ _, start). repeat split; auto. lia.
  - destruct IH as (f & ? & Hn & Hf); [auto|]. destruct (Hnext n (f n)) as (s & ? & ?); auto.
    exists (λ j, if le_lt_dec j n then f j else s). repeat split; [auto | | intros j ?].
    + destruct (le_lt_dec _ _); [lia | auto].
    + destruct (le_lt_dec j n), (le_lt_dec (S j) n); try lia; [auto|].
      now replace j with n by lia.
Qed.

(** * What one run buys in the window [a, b] *)

(** The sum of f over the accepted items that end in the window. *)
Fixpoint inside a b (f : item → R) (h : marked) : R :=
  match h with
  | [] => 0
  | (i, _) :: past => inside a b f past + f i * (accepted h * ends_in a b h)
  end.

Lemma inside_at_most L U w a b f h : a - w <= b → (∀ i, 0 < weight i → f i <= weight i) →
  Ω L U w (map fst h) → inside a b f h <= clip (a - w) b (used h) - (a - w).
Proof.
  intros Hab Hf. induction h as [|[i t] h IH]; cbn [map fst inside].
  - pose proof (clip_range (a - w) b (used [])). lra.
  - intros [[_ Hi] H%IH]%Ω_cons. specialize (Hf i (proj1 Hi)). rewrite used_cons.
    destruct t; simpl; [|rewrite Rplus_0_l; lra]. revert H. unfold clip, Rmax, Rmin.
    destruct (b <=? used h), (b <=? weight i + used h); cases; lra.
Qed.

Lemma outside_at_most L U w a b h : 0 <= a → Ω L U w (map fst h) →
  used h - inside a b weight h <= Rmin a (used h) + Rmax 0 (used h - b + w).
Proof.
  intros Ha. induction h as [|[i t] h IH]; cbn [map fst inside].
  - unfold used, Rmax, Rmin. simpl. cases; lra.
  - intros [[_ Hi] H%IH]%Ω_cons. rewrite used_cons.
    destruct t; simpl; [|rewrite Rplus_0_l; lra]. revert H. unfold Rmax, Rmin. cases; lra.
Qed.

(** * Expected purchases of a fair algorithm, at weight w *)

Section Fair.
Variables (L U w a b : R) (p : R → R) (A : algorithm).
Hypothesis w_positive : 0 < w.
Hypothesis fair : fair_with L U w a b p A.

Let bought f I := E A I (total f).
Let in_window f I := E A I (inside a b f).

(** The probability that an item of weight w, of whatever density, ends in the window after I. *)
Let near I := E A I (λ h, ends_in a b ((Item 0 w, true) :: h)).

(** The probability that the last item of I is accepted and ends in the window. *)
Let hit I := E A I (λ h, accepted h * ends_in a b h).

Lemma hit_fair I x : Ω L U w I → L <= x <= U → hit (I ++ [Item x w]) = p x * near I.
Proof.
  intros HI Hx. destruct fair as (_ & _ & _ & H). unfold hit. rewrite H.
  - f_equal. rewrite E_last. apply E_from_ext. intros h. simpl. ring.
  - apply Ω_app. split; [auto | apply (Ω_repeat _ _ _ _ _ 1); lra].
Qed.

Lemma hit_le_accepted I : hit I <= E A I accepted.
Proof. apply E_le. intros [|[i []] h] _ _; simpl; cases; lra. Qed.

Lemma hit_nonneg I : 0 <= hit I.
Proof.
  rewrite <- (E_from_const A [] I 0). apply E_le. intros [|[i []] h] _ _; simpl; cases; lra.
Qed.

Lemma bought_last f I i : bought f (I ++ [i]) = bought f I + f i * E A (I ++ [i]) accepted.
Proof.
  unfold bought. rewrite !E_last. unfold E. rewrite <- E_from_scale, <- E_from_plus.
  apply E_from_ext. intros h. simpl. ring.
Qed.

Lemma in_window_last f I i : in_window f (I ++ [i]) = in_window f I + f i * hit (I ++ [i]).
Proof.
  unfold in_window, hit. rewrite !E_last. unfold E. rewrite <- E_from_scale, <- E_from_plus.
  apply E_from_ext. intros h. simpl. ring.
Qed.

Lemma window_capacity f I : (∀ i, 0 < weight i → f i <= weight i) → Ω L U w I →
  in_window f I <= b - a + w.
Proof.
  intros Hf HI. destruct fair as (? & _). rewrite <- (E_from_const A [] I (b - a + w)).
  apply E_le. intros h Hh _. pose proof (clip_range (a - w) b (used h)).
  pose proof (inside_at_most L U w a b f h ltac:(lra) Hf (Ω_history _ _ _ _ _ HI Hh)). lra.
Qed.

Lemma outside_capacity I : Ω L U w I → bought weight I <= in_window weight I + (1 - (b - a) + w).
Proof.
  intros HI. destruct fair as (? & ? & _). unfold in_window, E.
  rewrite <- (E_from_const A [] I (_ + w)), <- E_from_plus. apply E_le. intros h Hh ?.
  generalize (outside_at_most L U w a b h ltac:(lra) (Ω_history _ _ _ _ _ HI Hh)).
  fold used. unfold Rmax, Rmin. cases; lra.
Qed.

(** Each item of a flood buys w·p(v)·near of the window, which is finite. So near gets small. *)
Lemma flood_clears_window v I η : L <= v <= U → 0 < p v → Ω L U w I → 0 < η →
  ∃ n, near (I ++ repeat (Item v w) n) <= η.
Proof.
  intros Hv Hp HI Hη. set (flooded n := I ++ repeat (Item v w) n).
  assert (valid : ∀ n, Ω L U w (flooded n)).
  { intros. apply Ω_app. split; [auto | apply Ω_repeat; lra]. }
  assert (rate : 0 < w * p v) by nra.
  assert (fills : ∀ n, (∃ k, near (flooded k) <= η) ∨
    in_window weight (flooded 0%nat) + INR n * (w * p v * η) <= in_window weight (flooded n)).
  { induction n as [|n [?|IH]]; [right; simpl; lra | auto |].
    destruct (near (flooded n) <=? η); [eauto | right].
    replace (flooded (S n)) with (flooded n ++ [Item v w])
      by (unfold flooded; now rewrite <- app_assoc, <- repeat_cons).
    rewrite in_window_last, hit_fair, S_INR by auto. simpl. nra. }
  destruct (archimedean (w * p v * η) (b - a + w - in_window weight (flooded 0%nat))) as [n ?];
    [nra|].
  destruct (fills n); [auto|].
  pose proof (window_capacity weight (flooded n) ltac:(intros; lra) (valid n)). lra.
Qed.

(** ** The window is bought at v *)

Variable v : R.

(** Expected weight: in the window at v; in the window at other densities; all but the
    first. So [dear] is the weight outside the window, and the leak. *)
Let at_v i := if density i =? v then weight i else 0.
Let cheap := in_window at_v.
Let leak I := in_window weight I - cheap I.
Let dear I := bought weight I - cheap I.

Lemma dear_nil : dear [] = 0.
Proof. apply Rminus_0_r. Qed.

Lemma cheap_below x I : x < v → Ω L x w I → cheap I = 0.
Proof.
  intros Hx. induction I as [|i I IH] using rev_ind; [reflexivity|].
  intros [H%IH [Hi _]%Ω_cons]%Ω_app. unfold cheap in *. rewrite in_window_last, H.
  unfold at_v. cases; lra.
Qed.

Lemma leak_flood I n : leak (I ++ repeat (Item v w) n) = leak I.
Proof.
  induction n as [|n IH]; simpl; [now rewrite app_nil_r|].
  rewrite repeat_cons, app_assoc, <- IH. unfold leak, cheap. rewrite !in_window_last.
  unfold at_v. simpl. cases; lra.
Qed.

(** Either x is never bought in the window, or a flood of v can keep it out. *)
Let shielded x := p x = 0 ∨ L <= v <= x ∧ 0 < p v.

Lemma offer_item x I η : L <= x <= U → shielded x → Ω L U w I → 0 < η →
  ∃ J, Ω L x w J ∧ leak ((I ++ J) ++ [Item x w]) <= leak I + w * η.
Proof.
  intros Hx Hshield HI Hη.
  assert (∃ J, Ω L x w J ∧ leak (I ++ J) = leak I ∧ p x * near (I ++ J) <= η) as (J & HJ & <- & H).
  { destruct Hshield as [-> | [Hv Hp]].
    - exists []. rewrite app_nil_r. split; [apply Ω_nil | lra].
    - destruct (flood_clears_window v I η) as [n ?]; auto; [lra|]. exists (repeat (Item v w) n).
      split; [apply Ω_repeat; lra|]. split; [apply leak_flood|].
      destruct fair as (_ & _ & range & _). specialize (range x). nra. }
  exists J. split; [auto|]. unfold leak, cheap. rewrite !in_window_last, hit_fair; auto.
  - unfold at_v. simpl. cases; nra.
  - apply Ω_app. split; [auto | now apply Ω_widen with x].
Qed.

Lemma offer_rung x I η m : L <= x <= U → shielded x → Ω L U w I → 0 < η →
  ∃ J, Ω L x w J ∧ offers (I ++ J) (Item x w) m ∧ leak (I ++ J) <= leak I + INR m * w * η.
Proof.
  intros Hx Hshield HI Hη. induction m as [|m (J & HJ & ? & ?)].
  - exists []. rewrite app_nil_r. split; [apply Ω_nil|]. split; [apply offers_none | simpl; lra].
  - destruct (offer_item x (I ++ J) η) as (K & ? & ?); auto.
    { apply Ω_app. split; [auto | now apply Ω_widen with x]. }
    exists ((J ++ K) ++ [Item x w]). rewrite !Ω_app, !app_assoc, S_INR.
    split; [|split; [now apply offers_more | lra]].
    split; [auto | apply (Ω_repeat _ _ _ _ _ 1); lra].
Qed.

(** ** Everything else is bought at the current rung, at best *)

Variable g : R → R.
Hypothesis g_monotone : ∀ x x', x <= x' → g x <= g x'.

Let dear_gain I := bought (λ i, g (density i) * weight i) I - g v * cheap I.
Let buys x I I' := dear I <= dear I' ∧ dear_gain I' - dear_gain I <= g x * (dear I' - dear I).

Lemma buys_at_most x I J : Ω L x w J → buys x I (I ++ J).
Proof.
  unfold buys. induction J as [|i J IH] using rev_ind; [rewrite app_nil_r; lra|].
  intros [H%IH [Hi _]%Ω_cons]%Ω_app. rewrite app_assoc. set (K := I ++ J) in *.
  assert (∃ y, 0 <= y ∧ dear (K ++ [i]) = dear K + y ∧
    dear_gain (K ++ [i]) = dear_gain K + g (density i) * y) as (y & ? & -> & ->).
  { exists (weight i * E A (K ++ [i]) accepted - at_v i * hit (K ++ [i])).
    pose proof (hit_nonneg (K ++ [i])). pose proof (hit_le_accepted (K ++ [i])).
    unfold dear, dear_gain, cheap. rewrite in_window_last, !bought_last. unfold at_v.
    destruct (density i =? v) as [-> | _]; (split; [nra | split; ring]). }
  pose proof (g_monotone (density i) x ltac:(lra)). nra.
Qed.

(** ** The rungs x 0, ..., x n, of which x k is the first with p > 0, if k ≤ n *)

Variables (x : nat → R) (n k m : nat) (η : R).
Hypothesis x_range : ∀ j, L <= x j <= U.
Hypothesis x_monotone : Un_growing x.
Hypothesis unit : INR m * w = 1.
Hypothesis η_positive : 0 < η.
Hypothesis g_nonneg : 0 <= g L.
Hypothesis below_v : ∀ j, (j <= n)%nat → (j < k)%nat → x j < v ∧ p (x j) = 0.
Hypothesis from_v : (k <= n)%nat → v = x k ∧ 0 < p v.

(** I (j + 1) is the ladder up to rung j. Each rung leaks at most η. *)
Lemma ladder_instances : ∃ I : nat → instance, I 0%nat = [] ∧
  (Ω L (x (S n)) w (I (S n)) ∧ leak (I (S n)) <= INR (S n) * η) ∧
  ∀ j, (j < S n)%nat →
    Ω L (x j) w (I (S j)) ∧ buys (x j) (I j) (I (S j)) ∧ ∃ P, full (x j) (I (S j)) P.
Proof.
  apply (finite_dependent_choice [] (λ j I, Ω L (x j) w I ∧ leak I <= INR j * η)
    (λ j I I', Ω L (x j) w I' ∧ buys (x j) I I' ∧ ∃ P, full (x j) I' P)).
  { split; [apply Ω_nil | change (0 - 0 <= 0 * η); lra]. }
  intros j I Hj [HI ?]. destruct (offer_rung (x j) I η m) as (J & HJ & ? & Hleak); auto.
  - destruct (le_lt_dec k j); [right | left; apply below_v; lia].
    destruct from_v as [Hv ?]; [lia|]. split; [rewrite Hv | auto].
    split; [apply x_range | now apply tech9].
  - apply Ω_widen with (x j); [apply x_range | auto].
  - assert (Ω L (x j) w (I ++ J)) by now apply Ω_app.
    exists (I ++ J). rewrite S_INR. rewrite unit in Hleak. split; split.
    + now apply Ω_widen with (x j).
    + lra.
    + auto.
    + split; [now apply buys_at_most | now apply offers_full with w m].
Qed.

Lemma ladder_purchases : ∃ y : nat → R,
  (∀ j, (j <= n)%nat → 0 <= y j) ∧ sum_f_R0 y n <= 1 - (b - a) + w + INR (S n) * η ∧
  ∀ j, (j <= n)%nat → ∃ I P, Ω L U w I ∧ full (x j) I P ∧ E A I (gain g) <=
    sum_f_R0 (λ i, g (x i) * y i) j + (if le_lt_dec k j then g (x k) * (b - a + w) else 0).
Proof.
  destruct ladder_instances as (I & start & [top ?] & rungs).
  set (y j := dear (I (S j)) - dear (I j)). exists y. split; [|split].
  - intros j ?. destruct (rungs j) as (_ & [? _] & _); [lia | unfold y; lra].
  - assert (telescope : ∀ j, sum_f_R0 y j = dear (I (S j))).
    { induction j as [|j IH]; simpl; rewrite ?IH; unfold y; [rewrite start, dear_nil|]; lra. }
    pose proof (outside_capacity _ (Ω_widen _ _ _ _ _ (proj2 (x_range _)) top)).
    rewrite telescope. unfold dear, leak in *. lra.
  - intros j Hj. assert (bound : dear_gain (I (S j)) <= sum_f_R0 (λ i, g (x i) * y i) j).
    { induction j as [|j IH]; simpl.
      - destruct (rungs 0%nat) as (_ & [_ ?] & _); [lia|].
        assert (dear_gain (I 0%nat) = 0) by (rewrite start; change (0 - g v * 0 = 0); ring).
        unfold y. lra.
      - destruct (rungs (S j)) as (_ & [_ ?] & _); [lia|].
        specialize (IH ltac:(lia)). unfold y at 2. lra. }
    destruct (rungs j) as (HI & _ & P & ?); [lia|].
    pose proof (Ω_widen _ _ _ _ _ (proj2 (x_range j)) HI) as valid.
    exists (I (S j)), P. do 2 (split; [auto|]). unfold dear_gain, bought in bound. unfold gain.
    destruct (le_lt_dec k j).
    + destruct from_v as [Hv _]; [lia|]. rewrite Hv in bound.
      pose proof (g_monotone L (x k) (proj1 (x_range k))).
      assert (cheap (I (S j)) <= b - a + w); [|nra].
      apply window_capacity; [intros; unfold at_v; cases; lra | auto].
    + rewrite (cheap_below (x j)) in bound; [lra | now apply below_v | auto].
Qed.

End Fair.

Lemma first_positive (f : nat → R) n : (∀ j, 0 <= f j) →
  ∃ k, (∀ j, (j < k)%nat → f j = 0) ∧ ((k < n)%nat → 0 < f k).
Proof.
  intros Hf. induction n as [|n (k & zero & positive)]; [exists 0%nat; split; lia|].
  destruct (Hf k); [now exists k|]. exists (S k). split.
  - intros j ?. destruct (Nat.eq_dec j k) as [-> | ?]; [auto | apply zero; lia].
  - intros. specialize (positive ltac:(lia)). lra.
Qed.

(** The algorithm buys its window, α, at one rung k (or never, if k > n). It buys y j at rung j,
    and these share the rest of the capacity. The instance may stop after any rung j. *)
Theorem ladder L U ε α A (g : R → R) (x : nat → R) n δ :
  0 < ε → 0 < δ → CTIF L U ε α A →
  0 <= g L → (∀ d d', d <= d' → g d <= g d') → (∀ j, L <= x j <= U) → Un_growing x →
  ∃ (k : nat) (y : nat → R),
    (∀ j, (j <= n)%nat → 0 <= y j) ∧ sum_f_R0 y n <= 1 - α + δ ∧
    ∀ j, (j <= n)%nat → ∃ I P, Ω L U ε I ∧ full (x j) I P ∧ E A I (gain g) <=
      sum_f_R0 (λ i, g (x i) * y i) j + (if le_lt_dec k j then g (x k) * (α + δ) else 0).
Proof.
  intros Hε Hδ (a & p & Ha & Hb & Hp & fair) HgL Hg Hx Hgrow.
  destruct (small_unit (Rmin ε (δ / 2))) as (m & w & _ & [Hw [? ?]%Rmin_Rgt] & Hm).
  { apply Rmin_pos; lra. }
  destruct (first_positive (λ j, p (x j)) (S n)) as (k & zero & positive); [intros; apply Hp|].
  pose proof (lt_0_INR (S n) ltac:(lia)).
  destruct (ladder_purchases L U w a (a + α) p A Hw)
    with (v := if le_lt_dec k n then x k else U + 1) (η := δ / 2 / INR (S n))
         (g := g) (x := x) (n := n) (k := k) (m := m)
    as (y & ? & capacity & rungs); auto.
  - do 3 (split; [auto|]). intros before i I HI. apply fair, Ω_weaken with w; [lra | auto].
  - apply Rdiv_lt_0_compat; lra.
  - intros j ? Hj. split; [|auto]. destruct (le_lt_dec k n); [|specialize (Hx j); lra].
    destruct (tech9 x Hgrow j k) as [? | same]; [lia | auto |].
    specialize (positive ltac:(lia)). rewrite <- same, zero in positive by auto. lra.
  - intros. destruct (le_lt_dec k n); [split; [auto | apply positive]|]; lia.
  - exists k, y. split; [auto | split].
    + replace (INR (S n) * _) with (δ / 2) in capacity by (field; lra). lra.
    + intros j Hj. destruct (rungs j Hj) as (I & P & ? & ? & ?). exists I, P.
      split; [apply Ω_weaken with w; [lra | auto]|]. split; [auto|].
      pose proof (Hg L (x k) (proj1 (Hx k))). destruct (le_lt_dec k j); nra.
Qed.
