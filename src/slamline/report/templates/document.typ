// Everything that is shown comes from this data as strings, which Typst never reads as markup.
#let doc = json("document.json")
#let (navy, ink, grey) = (rgb("12344d"), rgb("1b2733"), rgb("56636f"))
#let (rule, wash, amber, cream) = (rgb("d9dee3"), rgb("f3f6f8"), rgb("e69f00"), rgb("fdf3dc"))
#let sans(size, body, ..style) = text(font: "DejaVu Sans", size: size, ..style, body)
#let caution(body) = block(
  width: 100%, fill: cream, stroke: (left: 2.5pt + amber), inset: (x: 8pt, y: 6pt), body,
)
#let short(words, most) = {
  let letters = words.clusters()
  if letters.len() > most { letters.slice(0, most).join() + "…" } else { words }
}

#set document(title: doc.kind + ": " + doc.title, author: if doc.lab == "" { () } else { doc.lab })
#set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 10.5pt, fill: ink, lang: "en")
#set par(leading: 0.55em, spacing: 0.9em)
#set page(
  paper: doc.paper,
  margin: (x: 20mm, top: 21mm, bottom: 19mm),
  header: context if counter(page).get().first() > 1 {
    sans(7.5pt, fill: grey, grid(
      columns: (1fr, auto, 1fr), align: (left, center, right), gutter: 8pt,
      short(doc.lab, 40), text(fill: rgb("8a5a00"), weight: "bold", doc.mark), short(doc.title, 40),
    ))
  },
  footer: context sans(7pt, fill: grey)[
    #short(doc.footer, 120) #h(1fr) Page #counter(page).display("1 of 1", both: true)
  ],
)
// A long name may break anywhere, or it would run off the page.
#show regex("[^\s]{28,}"): word => word.text.clusters().join(h(0pt))
#show regex("[\\d.,]+ (g|m|ft|kn|ms|s|min|h|Hz)\\b|[\\d.]+ %|m/s\\S*"): box
#show regex("[\\p{Cc}&&[^\\n]]"): " "
#set heading(numbering: "1")
#show heading: it => block(
  width: 100%, above: 20pt, below: 10pt, sticky: true, inset: (bottom: 5pt),
  stroke: (bottom: 0.8pt + navy),
  sans(12pt, fill: navy, weight: "bold", {
    if it.numbering != none { counter(heading).display() + h(0.8em) }
    it.body
  }),
)

#let (figures, tables) = (counter("figures"), counter("tables"))
#let legend(kind, count, item) = text(size: 9pt, {
  strong[#kind #context count.display(). #item.title.]
  text(fill: grey, " " + item.caption)
})
#let plot(item) = {
  figures.step()
  image(bytes(item.svg), format: "svg", width: 100%, alt: item.title)
  v(-5pt)
  legend("Figure", figures, item)
}
#let listing(item) = block(above: 13pt, below: 13pt, breakable: item.rows.len() > 12, {
  tables.step()
  block(sticky: true, below: 6pt, legend("Table", tables, item))
  set text(size: if item.headings.len() > 9 { 8pt } else { 8.8pt }, number-width: "tabular")
  let longest = range(item.headings.len()).map(x => calc.max(
    ..item.rows.map(row => row.at(1).at(x).len()),
  ))
  // Prose takes the spare width. Without any, the columns share it.
  let has-prose = longest.any(n => n > 45)
  let cells(columns, spare) = table(
    columns: columns,
    align: (x, y) => if item.is_numeric.at(x) { right } else { left } + if y == 0 { bottom } else { top },
    inset: (x: 3.5pt + spare, y: 3.2pt),
    stroke: (x, y) => (bottom: if y == 0 { 0.6pt + grey } else { 0.4pt + rule }),
    fill: (x, y) => if y == 0 { wash } else if item.rows.at(y - 1).at(0) in ("unfit", "error") { cream },
    table.header(..item.headings.map(strong)),
    ..item.rows.map(row => row.at(1).map(cell => table.cell(breakable: cell.len() > 600, cell))).flatten(),
  )
  if has-prose { cells(longest.map(n => if n > 45 { calc.min(n, 200) * 1fr } else { auto }), 0pt) } else {
    layout(room => {
      let spare = room.width - measure(cells(longest.len(), 0pt)).width - 0.1pt
      cells(longest.len(), calc.max(calc.min(spare / (2 * longest.len()), 20pt), 0pt))
    })
  }
})

#if doc.logo != none or doc.lab != "" {
  grid(
    columns: (1fr, auto), align: (left + horizon, right + horizon), gutter: 12pt,
    sans(11pt, fill: navy, weight: "bold", doc.lab),
    if doc.logo != none {
      context {
        let logo = image(doc.logo, height: 13mm, alt: "Logo")
        if measure(logo).width > 60mm { image(doc.logo, width: 60mm, alt: "Logo") } else { logo }
      }
    },
  )
}
#block(below: 8pt, sans(8.5pt, fill: grey, tracking: 0.08em, upper(doc.kind)))
#block(below: 9pt, sans(if doc.title.len() > 60 { 13pt } else { 19pt }, fill: navy, weight: "bold", doc.title))
#text(fill: grey, doc.subtitle)
#if doc.warning != "" { caution(strong(doc.warning)) }
#block(width: 100%, fill: wash, inset: 8pt, grid(
  columns: (auto,) * doc.facts.len(), column-gutter: 1fr, row-gutter: 5pt,
  ..doc.facts.map(fact => sans(7pt, fill: grey, fact.at(0))),
  ..doc.facts.map(fact => pad(right: 6pt, strong(fact.at(1)))),
))

#v(-6pt)
#heading(numbering: none, "Findings")
#grid(
  columns: (27mm, 1fr), inset: (x: 4pt, y: 3.6pt),
  fill: (x, y) => if doc.conclusions.at(y).is_caution { cream },
  ..doc.conclusions.map(each => (
    text(size: 10pt, fill: navy, strong(each.subject)), text(size: 10pt, each.text),
  )).flatten(),
)
#for paragraph in doc.paragraphs { par(paragraph) }
#if doc.lead != none {
  // The figure is repeated later, so it is shown here only if the first page has room.
  block(height: 1fr, layout(room => {
    let lead = image(bytes(doc.lead.svg), format: "svg", width: room.width, alt: doc.lead.title)
    let words = block(width: room.width, above: 4pt, text(size: 9pt, fill: grey, doc.lead.title + ". " + doc.lead.caption))
    if measure(lead).height + measure(words).height + 6pt < room.height { lead; words }
  }))
}

#pagebreak(weak: true)
#outline(title: "Contents", depth: 1)

#for section in doc.sections {
  heading(section.title)
  for item in section.blocks {
    if item.kind == "figures" {
      block(breakable: false, above: 13pt, below: 13pt, grid(
        columns: (1fr,) * item.figures.len(), gutter: 5mm, ..item.figures.map(plot),
      ))
    } else if item.kind == "listing" { listing(item)
    } else if item.is_caution { caution(item.text)
    } else { par(item.text) }
  }
}
