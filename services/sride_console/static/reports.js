// Downloads the operator's report and the statement. A link could not send the key.

import { byId, fill, make } from "./dom.js";
import { clearProblem, FormError, onSubmit } from "./forms.js";

const DAYS = 30;
const MONTHS = 14;

export class Reports {
  section = byId("reports");
  #region;
  #map;

  constructor(region, map) {
    [this.#region, this.#map] = [region, map];
    const [report, statement] = this.section.querySelectorAll("form");
    onSubmit(report, (button) => {
      const { first, last, table } = Object.fromEntries(new FormData(report));
      if (last < first) throw new FormError(report.last, "The last day is before the first");
      const format = button.value;
      const name = `${format === "csv" ? table : "report"}-${first}-${last}`;
      return this.#save("/report", { first, last, format, table }, name);
    });
    onSubmit(statement, ({ value: table }) => {
      const month = statement.month.value;
      return this.#save(
        "/statement",
        { month, format: "csv", table },
        `statement-${table}-${month}`,
      );
    });
  }

  open() {
    const { clock } = this.#region;
    this.#map.show({});
    const [report, statement] = this.section.querySelectorAll("form");
    [report, statement].forEach(clearProblem);
    report.first.value ||= clock.day(clock.latest - 86_400 * (DAYS - 1));
    report.last.value ||= clock.day(clock.latest);
    const [year, month] = clock.day(clock.latest).split("-");
    const options = Array.from({ length: MONTHS }, (_, back) => {
      const date = new Date(Date.UTC(year, month - 1 - back));
      const name = date.toLocaleDateString("en-GB", {
        timeZone: "UTC",
        month: "long",
        year: "numeric",
      });
      return make("option", { value: date.toISOString().slice(0, 7) }, name);
    });
    fill(statement.month, options);
  }

  async #save(path, query, name) {
    const { api, name: region } = this.#region;
    const href = URL.createObjectURL(await api.file(`${path}?${new URLSearchParams(query)}`));
    make("a", { href, download: `${region}-${name}.${query.format}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }
}
