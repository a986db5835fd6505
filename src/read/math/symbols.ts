/** Reads "name symbol name symbol…". */
function table(source: string): ReadonlyMap<string, string> {
  return new Map([...source.matchAll(/(\S+) (\S+)/g)].map(([, name = "", symbol = ""]) => [name, symbol]));
}

export const SYMBOLS: ReadonlyMap<string, string> = table(`
  alpha α beta β gamma γ delta δ epsilon ε varepsilon ε zeta ζ eta η theta θ vartheta ϑ iota ι kappa κ
  lambda λ mu μ nu ν xi ξ pi π varpi ϖ rho ρ varrho ϱ sigma σ varsigma ς tau τ upsilon υ phi φ varphi φ
  chi χ psi ψ omega ω Gamma Γ Delta Δ Theta Θ Lambda Λ Xi Ξ Pi Π Sigma Σ Upsilon Υ Phi Φ Psi Ψ Omega Ω
  infty ∞ partial ∂ nabla ∇ hbar ħ ell ℓ Re ℜ Im ℑ aleph ℵ emptyset ∅ varnothing ∅ forall ∀ exists ∃
  nexists ∄ neg ¬ lnot ¬ angle ∠ triangle △ square □ blacksquare ■ degree ° prime ′ dagger † top ⊤ bot ⊥
  sum ∑ prod ∏ coprod ∐ int ∫ iint ∬ iiint ∭ oint ∮ bigcup ⋃ bigcap ⋂ bigoplus ⨁ bigotimes ⨂
  dots … ldots … cdots ⋯ vdots ⋮ ddots ⋱ dotsc … dotsb ⋯ checkmark ✓ circ ∘ bullet • star ⋆ ast *
  langle ⟨ rangle ⟩ lfloor ⌊ rfloor ⌋ lceil ⌈ rceil ⌉ lbrace { rbrace } lbrack [ rbrack ] vert | lvert |
  rvert | Vert ‖ lVert ‖ rVert ‖ | ‖ backslash \\ colon : euro € pounds £ uparrow ↑ downarrow ↓
`);

/** Symbols that read best with a space either side. */
export const OPERATORS: ReadonlyMap<string, string> = table(`
  times × cdot · div ÷ pm ± mp ∓ oplus ⊕ otimes ⊗ odot ⊙ cup ∪ cap ∩ setminus ∖ land ∧ wedge ∧ lor ∨ vee ∨
  le ≤ leq ≤ leqslant ≤ ge ≥ geq ≥ geqslant ≥ ne ≠ neq ≠ lt < gt > ll ≪ gg ≫ approx ≈ sim ∼ simeq ≃ cong ≅
  equiv ≡ propto ∝ coloneqq ≔ triangleq ≜ prec ≺ succ ≻ preceq ⪯ succeq ⪰ in ∈ notin ∉ ni ∋ subset ⊂
  subseteq ⊆ subsetneq ⊊ supset ⊃ supseteq ⊇ perp ⊥ parallel ∥ mid | nmid ∤ vdash ⊢ models ⊨ therefore ∴
  because ∵ to → rightarrow → longrightarrow → gets ← leftarrow ← longleftarrow ← leftrightarrow ↔
  longleftrightarrow ↔ Rightarrow ⇒ Longrightarrow ⇒ implies ⇒ Leftarrow ⇐ Longleftarrow ⇐ impliedby ⇐
  Leftrightarrow ⇔ Longleftrightarrow ⇔ iff ⇔ mapsto ↦ hookrightarrow ↪ rightleftharpoons ⇌ bmod mod mod mod
`);

/** Combining marks. */
export const ACCENTS: ReadonlyMap<string, string> = table(`
  hat \u0302 widehat \u0302 tilde \u0303 widetilde \u0303 bar \u0304 overline \u0305 dot \u0307 ddot \u0308
  check \u030C acute \u0301 grave \u0300 breve \u0306 vec \u20D7 overrightarrow \u20D7 cancel \u0336
`);

/** What stands either side of an environment's rows. */
export const BRACKETS: ReadonlyMap<string, string> = table(`
  pmatrix () bmatrix [] Bmatrix {} vmatrix || Vmatrix ‖‖ matrix [] smallmatrix [] cases {} dcases {}
`);

const names = (list: string): ReadonlySet<string> => new Set(list.trim().split(/\s+/));

const TRIGONOMETRIC = ["sin", "cos", "tan", "cot", "sec", "csc", "tg", "ctg"];
/** Commands that are shown as their own name. */
export const FUNCTIONS: ReadonlySet<string> = new Set([
  ...TRIGONOMETRIC.flatMap((name) => [name, `${name}h`, `arc${name}`, `arc${name}h`]),
  ...names("log ln lg exp lim limsup liminf max min sup inf det dim ker deg gcd arg Pr"),
]);
/** Commands whose argument is text, not maths. */
export const TEXT_COMMANDS: ReadonlySet<string> = names(
  "text textrm textbf textit texttt textsf textnormal mbox hbox emph operatorname",
);
/** Commands that only choose a font or draw around their argument. */
export const DECORATIONS: ReadonlySet<string> = names(`
  mathrm mathbf mathit mathsf mathtt mathcal mathscr mathfrak mathop mathrel mathbin
  boldsymbol bm boxed fbox underline underbrace overbrace substack ce pu
`);
/** Commands that only affect size or layout, and show nothing. */
export const SILENT: ReadonlySet<string> = names(`
  ! left right middle big bigl bigr bigm bigg biggl biggr biggm Big Bigl Bigr Bigm Bigg Biggl Biggr Biggm
  displaystyle textstyle scriptstyle limits nolimits nonumber notag hline rm bf it
`);
export const SILENT_WITH_ARGUMENT: ReadonlySet<string> = names(
  "label color textcolor phantom hphantom vphantom hspace vspace cline",
);
export const SPACES: ReadonlySet<string> = new Set([...",;:> \n", "quad", "qquad", "enspace", "thinspace"]);
/** Environments whose first argument lays out their columns. */
export const WITH_COLUMN_SPEC: ReadonlySet<string> = names("array tabular alignat");
