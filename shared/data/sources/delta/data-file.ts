/** What a Delta table's log says about one of its Parquet files. All of it is plain JSON. */

/** A primitive type's name, or a nested type. */
export type DeltaType =
  string | { readonly fields: readonly DeltaField[] } | { readonly element: DeltaType } | { readonly value: DeltaType };

export interface DeltaField {
  readonly name: string;
  readonly type: DeltaType;
  /** With column mapping, what the files know the field by: another name, or a Parquet field id. */
  readonly stored?: string | number;
}

export interface DeletionVector {
  readonly size: number;
  /** How many rows it deletes. */
  readonly cardinality: number;
  /** The bitmap in Z85, when the log itself holds it. */
  readonly inline?: string;
  /** Where it starts in its file, when it has one. */
  readonly offset?: number;
}

/** All that turns a file's rows into the table's. It leaves out the table's version, so that a file is ingested once. */
export interface DeltaFile<File> {
  /** Without the partition columns, whose values are the file's `partitionValues`. */
  readonly columns: readonly DeltaField[];
  /** One for each of its `partitionValues`. */
  readonly partitionTypes?: readonly DeltaType[];
  /** With the deleted rows. Absent when the log has no statistics. */
  readonly rowCount?: number;
  readonly vector?: DeletionVector;
  readonly vectorFile?: File;
  /** A table with no files is stood for by its last commit, which is not read. */
  readonly isEmpty?: true;
}

/** One version of a Delta table. */
export interface TableVersion {
  /** Its folder, as the user knows it. */
  readonly name: string;
  readonly location: string;
  /** It outlasts a move of the table, and differs for a new table in the same place. */
  readonly id: string;
  readonly version: number;
  /** The location of the file that made this version. */
  readonly commit: string;
}
