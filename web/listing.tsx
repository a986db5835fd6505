// What the pages that list things share.
import { type ReactNode, useState } from "react";
import { type Live, useLive } from "./api.ts";
import { Select } from "./controls.tsx";

type Filter = Record<string, string>;

interface Listing<Item> extends Omit<Live<unknown>, "data"> {
  /** Unset until the first reply. */
  items: Item[] | undefined;
  filter: Filter;
  set(name: string): (value: string) => void;
  /** The filters that are set, as the API takes them. */
  conditions: Filter;
  isFiltered: boolean;
  /** The controls that find by one of the fields. */
  search: ReactNode;
  pager: ReactNode;
}

const PAGE_SIZE = 50;

/** A page of `api/<name>`, which replies with a list under the same name. */
export function useListing<Item>(
  name: string,
  fields: readonly (readonly [string, string])[],
): Listing<Item> {
  const [filter, setFilter] = useState<Filter>({});
  const [offset, setOffset] = useState(0);
  const { field = fields[0]?.[0] ?? "", value = "", ...others } = filter;
  const conditions = Object.entries({ ...others, [field]: value.trim() }).filter(([, text]) => text);
  const query = new URLSearchParams([...conditions, ["limit", `${PAGE_SIZE + 1}`], ["offset", `${offset}`]]);
  const { data, error, refresh } = useLive<Record<string, Item[]>>(`api/${name}?${query}`);
  const hasMore = (data?.[name]?.length ?? 0) > PAGE_SIZE;

  const set = (key: string) => (text: string) => {
    setFilter({ ...filter, [key]: text });
    setOffset(0);
  };
  const search = (
    <>
      <Select label="Find by" value={field} options={fields} onChange={set("field")} />
      <input
        type="search"
        aria-label="Exact value"
        placeholder="Exact value"
        value={value}
        onChange={({ target }) => set("value")(target.value)}
      />
    </>
  );
  const pageButton = (label: string, to: number, isEnabled: boolean): ReactNode => (
    <button type="button" disabled={!isEnabled} onClick={() => setOffset(to)}>
      {label}
    </button>
  );
  const pager = (offset > 0 || hasMore) && (
    <footer>
      {pageButton("Newer", offset - PAGE_SIZE, offset > 0)}
      {pageButton("Older", offset + PAGE_SIZE, hasMore)}
    </footer>
  );
  return {
    items: data?.[name]?.slice(0, PAGE_SIZE),
    error,
    refresh,
    filter,
    set,
    conditions: Object.fromEntries(conditions),
    isFiltered: conditions.length > 0,
    search,
    pager,
  };
}

/** A definition list of the facts that have a value. */
export function FactList({ facts }: { facts: Record<string, ReactNode> }): ReactNode {
  return (
    <dl>
      {Object.entries(facts).map(
        ([name, value]) =>
          value && (
            <div key={name}>
              <dt>{name}</dt>
              <dd>{value}</dd>
            </div>
          ),
      )}
    </dl>
  );
}
