// For reports.py: the faults of the page as it is laid out now, in words.
() => {
  const SMALLEST_TEXT = 8; // pixels
  const faults = [];
  const all = (selector, within = document) => [...within.querySelectorAll(selector)].filter(x => x.checkVisibility());
  const box = element => element.getBoundingClientRect();
  const words = element => `"${element.textContent.trim().replace(/\s+/g, " ").slice(0, 40)}"`;

  const width = document.documentElement.clientWidth;
  if (document.documentElement.scrollWidth > width) faults.push("the page scrolls sideways");
  for (const element of all("table, td, th, p, li, dd, dt, pre, div, h1, h2, h3, h4, figcaption")) {
    const sticksOut = box(element).right > box(document.body).right + 1 || box(element).left < -1;
    const overflows = element.scrollWidth > element.clientWidth + 1 && !element.querySelector("svg");
    if (element.clientWidth && (overflows || (sticksOut && !element.matches("td, th"))))
      faults.push(`clipped ${element.localName} ${words(element)}`);
  }

  // A line's box is higher than its letters, so the boxes of neighbouring lines may touch.
  const letters = text => {
    const { left, right, top, bottom } = box(text);
    const matrix = text.getScreenCTM();
    const size = parseFloat(getComputedStyle(text).fontSize) * Math.hypot(matrix.a, matrix.b);
    const [x, y] = Math.abs(matrix.b) > Math.abs(matrix.a) ? [0.15 * size, 0] : [0, 0.15 * size];
    return { text, size, left: left + x, right: right - x, top: top + y, bottom: bottom - y };
  };
  const apart = (a, b) => a.right <= b.left || b.right <= a.left || a.bottom <= b.top || b.bottom <= a.top;
  all("figure svg").forEach((figure, index) => {
    const say = fault => faults.push(`figure ${index + 1}: ${fault}`);
    const frame = box(figure);
    const labels = all("text", figure).filter(text => text.textContent.trim()).map(letters);
    if (!labels.length) say("empty");
    labels.forEach((a, i) => {
      if (a.left < frame.left - 1 || a.right > frame.right + 1 || a.top < frame.top - 1 || a.bottom > frame.bottom + 1)
        say(`${words(a.text)} is cut off`);
      for (const b of labels.slice(0, i)) if (!apart(a, b)) say(`${words(a.text)} overlaps ${words(b.text)}`);
    });
    if (labels.some(label => label.size < SMALLEST_TEXT)) say("its text is too small");
  });

  for (const heading of all("h2, h3, h4")) {
    const next = heading.nextElementSibling;
    const isPeer = next && /^h\d$/.test(next.localName) && next.localName <= heading.localName;
    if (!next || isPeer || !next.textContent.trim()) faults.push(`empty section ${words(heading)}`);
  }
  for (const table of all("table")) if (!table.querySelector("td")) faults.push(`empty table ${words(table)}`);
  for (const link of all('a[href^="#"]'))
    if (!document.getElementById(link.getAttribute("href").slice(1))) faults.push(`${words(link)} leads nowhere`);
  return faults;
}
