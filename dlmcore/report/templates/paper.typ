// The committee paper. Its content arrives as data and is only ever set as text, so no name can act as
// markup. It must stay free of packages and of other files: it is compiled with nothing beside it.

#let paper = json(bytes(sys.inputs.paper))
#let (ink, quiet, blue, hairline) = (rgb("#1c2733"), rgb("#525c6b"), rgb("#17629c"), rgb("#cdd4dc"))
#let (red, amber, tint) = (rgb("#b3261e"), rgb("#e08e0b"), rgb("#eaf2f9"))

#set document(title: paper.title, description: paper.subtitle, date: auto)
#set text(font: paper.fonts, size: 10.5pt, fill: ink, lang: "en", region: "gb")
#set par(leading: 0.56em, spacing: 0.9em)
#set block(spacing: 0.9em)
#set page(
  paper: paper.size,
  margin: (x: (100% - paper.width * 1pt) / 2, top: 19mm, bottom: 20mm),
  header: align(center, text(9pt, red, weight: "bold", paper.flags.join("  ·  "))),
  footer: context text(8.5pt, quiet, grid(
    columns: (1fr, auto),
    gutter: 2em,
    paper.title,
    [Page #counter(page).display() of #counter(page).final().first()],
  )),
)
#show heading.where(level: 1): set text(9.5pt, blue)
#show heading.where(level: 1): set block(above: 0pt, below: 0.8em)
#show heading.where(level: 2): set text(10.5pt)
#show title: set text(20pt)
#show title: set par(leading: 0.4em)
// A name with no spaces must still fit its column.
#show regex("[!-~]{34,}"): word => word.text.clusters().map(box).join()

#let aside(colour, body) = block(
  width: 100%, inset: (x: 0.8em, y: 0.6em), fill: colour.lighten(89%), stroke: (left: 2.5pt + colour), body,
)

#let alert(each) = block(
  width: 100%, inset: 0.7em, radius: 2pt, spacing: 0.5em,
  fill: if each.level == "error" { red } else { rgb("#ffd37a") },
  text(if each.level == "error" { white } else { rgb("#2e2000") })[#strong(each.headline) #each.detail],
)

#let picture(chart) = image(bytes(chart.svg), format: "svg", width: 100%, alt: chart.alt)

#let rows(points, inset: 0.55em, label-width: 9.6em) = grid(
  columns: (label-width, 1fr),
  column-gutter: 0pt,
  inset: (x, y) => (y: inset, right: if x == 0 { 0.8em } else { 0pt }),
  stroke: (top: 0.5pt + hairline),
  // A label that is a whole sentence runs on into its detail.
  ..points
    .map(((label, detail)) => if label.ends-with(".") {
      grid.cell(colspan: 2, breakable: false)[#strong(label) #detail]
    } else {
      (grid.cell(breakable: false, strong(label)), detail)
    })
    .flatten(),
)

#let figures(tabled) = {
  let (header, cells, worded) = tabled
  let long = cells.len() > 10
  set text(if header.len() > 7 { 8.5pt } else { 9.5pt }, number-width: "tabular")
  block(breakable: long, above: 1.2em, table(
    columns: worded.enumerate().map(((x, words)) => if x == 0 { 1fr } else { auto }),
    align: (x, y) => (if worded.at(x) { left } else { right }) + (if y == 0 { bottom } else { top }),
    inset: (x, y) => (y: if long { 3.2pt } else { 4.2pt }, left: if x == 0 { 0pt } else { 10pt }, right: 0pt),
    stroke: (x, y) => (bottom: if y == 0 { 0.8pt + ink } else { 0.4pt + hairline }),
    table.header(..header.map(strong)),
    ..cells.flatten(),
  ))
}

#let closing(section) = {
  for (place, words) in section.small_print.enumerate() {
    block(above: if place == 0 { auto } else { 0.7em }, text(8.5pt, quiet, words))
  }
  if section.note != "" { aside(blue)[*Analyst’s note.* #section.note] }
}

#let cover = {
  title(paper.title)
  block(above: 0.9em, below: 1.1em, text(quiet, paper.subtitle))
  if paper.credit != "" { block(above: 0pt, text(0.8em, quiet, paper.credit)) }
  paper.alerts.map(alert).join()
}

#let key-figures(tiles) = grid(
  columns: (1fr,) * tiles.len(),
  column-gutter: 0.6em,
  inset: 0.8em,
  fill: tint,
  ..tiles.map(((value, label)) => {
    block(below: 0.7em, text(1.9em, blue, weight: "bold", value))
    text(0.9em, label)
  }),
)

#let summary(section) = {
  cover
  if section.figures.len() > 0 { key-figures(section.figures) }
  heading(level: 1, section.label)
  rows(section.points)
  if section.decision != "" {
    block(width: 100%, inset: 0.9em, stroke: 1.2pt + blue, radius: 2pt)[
      #block(below: 0.7em, strong(text(blue, paper.decision_heading)))
      #section.decision
    ]
  }
  closing(section)
}

// The first page stands alone: its type shrinks to keep it whole, and its chart takes what room is left.
#let first-page(section) = layout(room => {
  let sized(size) = block(width: 100%, {
    show heading.where(level: 1): set block(above: 1.5em)
    text(size, summary(section))
  })
  let spare(size) = room.height - measure(sized(size), width: room.width).height
  let size = (10.5pt, 10pt, 9.5pt, 9pt, 8.5pt).find(size => spare(size) >= 0pt)
  sized(if size == none { 9.5pt } else { size })
  if size != none {
    let chart = paper.overview.find(chart => chart.height * 1pt + 16pt < spare(size))
    if chart != none { block(above: 14pt, picture(chart)) }
  }
})

#let evidence(section) = {
  block(breakable: false, sticky: section.chart == none, above: 2.4em, {
    heading(level: 1, section.label)
    block(below: 0.8em, par(leading: 0.42em, text(14pt, weight: "bold", section.headline)))
    if section.lead != "" { par(section.lead) }
    section.warnings.map(warning => aside(amber, warning)).join()
    if section.chart != none {
      block(above: 1.2em, below: 0.5em, picture(section.chart))
      if section.chart.caption != "" { block(text(8.5pt, quiet, section.chart.caption)) }
    }
  })
  if section.table != none { figures(section.table) }
  if section.points.len() > 0 { rows(section.points) }
  closing(section)
}

#if paper.sections.all(section => section.topic != "summary") { cover }
#for section in paper.sections {
  if section.topic == "summary" {
    first-page(section)
    pagebreak(weak: true)
  } else {
    evidence(section)
  }
}

#block(above: 2.4em, sticky: true, heading(level: 1)[Appendix, for analysts])
#set text(8.5pt)
#for (title, facts) in paper.appendix {
  heading(level: 2, title)
  rows(facts, inset: 0.35em, label-width: 12em)
}
