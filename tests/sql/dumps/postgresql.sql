--
-- PostgreSQL database dump
--

\restrict lcginOzhf031VmX6l385UOD2VcVYU1sjEaZ0colQnUnmZAaRkZ6rDOGnxrrvwPr

-- Dumped from database version 15.18 (Debian 15.18-0+deb12u1)
-- Dumped by pg_dump version 15.18 (Debian 15.18-0+deb12u1)

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

SET default_tablespace = '';

SET default_table_access_method = heap;

--
-- Name: items; Type: TABLE; Schema: public; Owner: postgres
--

CREATE TABLE public.items (
    id integer NOT NULL,
    part integer NOT NULL,
    code character varying(20) NOT NULL,
    quantity integer NOT NULL,
    placed date NOT NULL,
    shipped date,
    note character varying(20),
    CONSTRAINT in_time CHECK (((shipped IS NULL) OR ((shipped >= placed) AND ((note)::text <> ALL ((ARRAY['lost'::character varying, 'void'::character varying])::text[]))))),
    CONSTRAINT items_quantity_check CHECK (((quantity >= '-1'::integer) AND (quantity <= 999)))
);


ALTER TABLE public.items OWNER TO postgres;

--
-- Name: products; Type: TABLE; Schema: public; Owner: postgres
--

CREATE TABLE public.products (
    code character varying(20) NOT NULL,
    kind character varying(10) DEFAULT 'tea'::character varying NOT NULL,
    price numeric(9,2) NOT NULL,
    weight real,
    sold boolean NOT NULL,
    CONSTRAINT products_kind_check CHECK (((kind)::text = ANY ((ARRAY['tea'::character varying, 'cup'::character varying])::text[]))),
    CONSTRAINT products_price_check CHECK ((price > (0)::numeric))
);


ALTER TABLE public.products OWNER TO postgres;

--
-- Name: revenue; Type: VIEW; Schema: public; Owner: postgres
--

CREATE VIEW public.revenue AS
 SELECT p.code,
    sum((p.price * (i.quantity)::numeric)) AS total
   FROM (public.items i
     JOIN public.products p ON (((p.code)::text = (i.code)::text)))
  GROUP BY p.code;


ALTER TABLE public.revenue OWNER TO postgres;

--
-- Name: items items_pkey; Type: CONSTRAINT; Schema: public; Owner: postgres
--

ALTER TABLE ONLY public.items
    ADD CONSTRAINT items_pkey PRIMARY KEY (id, part);


--
-- Name: products products_pkey; Type: CONSTRAINT; Schema: public; Owner: postgres
--

ALTER TABLE ONLY public.products
    ADD CONSTRAINT products_pkey PRIMARY KEY (code);


--
-- Name: by_date; Type: INDEX; Schema: public; Owner: postgres
--

CREATE INDEX by_date ON public.items USING btree (placed);


--
-- Name: one_note; Type: INDEX; Schema: public; Owner: postgres
--

CREATE UNIQUE INDEX one_note ON public.items USING btree (note);


--
-- Name: items known; Type: FK CONSTRAINT; Schema: public; Owner: postgres
--

ALTER TABLE ONLY public.items
    ADD CONSTRAINT known FOREIGN KEY (code) REFERENCES public.products(code) ON DELETE CASCADE;


--
-- PostgreSQL database dump complete
--

\unrestrict lcginOzhf031VmX6l385UOD2VcVYU1sjEaZ0colQnUnmZAaRkZ6rDOGnxrrvwPr

