// What the pages that list things share.
import { type ReactNode, useState } from "react";
import { type Live, useLive } from "./api.ts";
import { Select } from "./parts.tsx";

type Filter = Record<string, string>;

export interface Listing<Item> extends Omit<Live<unknown>, "data"> {
  /** Unset until the first reply. */
  items: Item[] | undefined;
  filter: Filter;
  set(name: string): (value: string) => void;
  isFiltered: boolean;
  /** The controls that find by one of the fields. */
  search: ReactNode;
  pager: ReactNode;
}

const PAGE = 50;

/** A page of `api/<name>`, which replies with a list under the same name. */
export function useListing<Item>(
  name: string,
  fields: readonly (readonly [string, string])[],
): Listing<Item> {
  const [filter, setFilter] = useState<Filter>({});
  const [offset, setOffset] = useState(0);
  const { field = fields[0]?.[0] ?? "", value = "", ...others } = filter;
  const conditions = Object.entries({ ...others, [field]: value.trim() }).filter(([, own]) => own);
  const query = new URLSearchParams([...conditions, ["limit", `${PAGE + 1}`], ["offset", `${offset}`]]);
  const { data, error, refresh } = useLive<Record<string, Item[]>>(`api/${name}?${query}`);
  const hasMore = (data?.[name]?.length ?? 0) > PAGE;

  const set = (key: string) => (own: string) => {
    setFilter({ ...filter, [key]: own });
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
  const turn = (label: string, to: number, isThere: boolean): ReactNode => (
    <button type="button" disabled={!isThere} onClick={() => setOffset(to)}>
      {label}
    </button>
  );
  const pager = (offset > 0 || hasMore) && (
    <footer>
      {turn("Newer", offset - PAGE, offset > 0)}
      {turn("Older", offset + PAGE, hasMore)}
    </footer>
  );
  return {
    items: data?.[name]?.slice(0, PAGE),
    error,
    refresh,
    filter,
    set,
    isFiltered: conditions.length > 0,
    search,
    pager,
  };
}

/** Those that have a value. */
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
